//! The schemes, and their parameters.

use constraints::{NineParameters, Parameters};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::EnumString, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Scheme {
    /// The extra-point scheme, with both points projected.
    Five,
    /// The scheme for minimization on the whole space.
    Nine,
    /// The paper's Section 3.1 with η = 0, whose extra point is not projected.
    Unprojected,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tuple {
    Five(Parameters),
    Nine(NineParameters),
    /// η is 0. With any other, the solution on a set would not be a fixed point.
    Unprojected(Parameters),
}

impl Scheme {
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Parameters with η = 0, in this scheme if it has five.
    pub fn with(self, parameters: Parameters) -> Tuple {
        match self {
            Self::Five | Self::Nine => Tuple::Five(parameters),
            Self::Unprojected => Tuple::Unprojected(parameters),
        }
    }

    /// The released scheme that has the same parameters.
    fn parameters_of(self) -> constraints::Scheme {
        match self {
            Self::Five | Self::Unprojected => constraints::Scheme::Five,
            Self::Nine => constraints::Scheme::Nine,
        }
    }

    pub fn parameter_names(self) -> &'static [&'static str] {
        self.parameters_of().parameter_names()
    }
}

impl Tuple {
    /// See [`constraints::Tuple::from_named`].
    pub fn from_named(scheme: Scheme, lookup: impl Fn(&str) -> Option<f64>) -> Result<Self, Error> {
        match constraints::Tuple::from_named(scheme.parameters_of(), lookup)? {
            constraints::Tuple::Five(p) if scheme == Scheme::Unprojected => Self::unprojected(p),
            released @ (constraints::Tuple::Five(_) | constraints::Tuple::Nine(_)) => {
                Ok(released.into())
            }
        }
    }

    pub fn unprojected(p: Parameters) -> Result<Self, Error> {
        if p.eta == 0.0 {
            return Ok(Self::Unprojected(p));
        }
        let cause = format!(
            "is {:?}, but scheme unprojected needs 0: with any other it can stop at a point that is \
             not the solution. Set it to 0, or use scheme five.",
            p.eta
        );
        Err(Error::new("eta", cause))
    }

    /// The parameters alone, which do not say whether the extra point is projected.
    pub fn parameters(&self) -> constraints::Tuple {
        match *self {
            Self::Five(p) | Self::Unprojected(p) => p.into(),
            Self::Nine(t) => t.into(),
        }
    }

    pub fn named(&self) -> Vec<(&'static str, f64)> {
        self.parameters().named()
    }

    pub fn scheme(&self) -> Scheme {
        match self {
            Self::Five(_) => Scheme::Five,
            Self::Nine(_) => Scheme::Nine,
            Self::Unprojected(_) => Scheme::Unprojected,
        }
    }

    /// Whether F may be evaluated outside the set.
    pub fn leaves_the_set(&self) -> bool {
        match self {
            Self::Unprojected(p) => p.beta != 0.0,
            Self::Five(_) | Self::Nine(_) => false,
        }
    }

    /// Evaluations of F in one iteration: 1 or 2.
    pub fn evaluations(&self) -> u32 {
        self.parameters().evaluations()
    }

    pub fn is_finite(&self) -> bool {
        self.parameters().is_finite()
    }
}

impl From<constraints::Tuple> for Tuple {
    fn from(tuple: constraints::Tuple) -> Self {
        match tuple {
            constraints::Tuple::Five(p) => Self::Five(p),
            constraints::Tuple::Nine(t) => Self::Nine(t),
        }
    }
}

impl From<Parameters> for Tuple {
    fn from(parameters: Parameters) -> Self {
        Self::Five(parameters)
    }
}

impl From<NineParameters> for Tuple {
    fn from(parameters: NineParameters) -> Self {
        Self::Nine(parameters)
    }
}
