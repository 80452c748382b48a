//! The schemes, and their parameters.

use crate::Error;

/// The five parameters of the extra-point scheme, in the problem's own units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parameters {
    /// The step along F(h).
    pub alpha: f64,
    /// The momentum of the extra point.
    pub beta: f64,
    /// The momentum of the iterate.
    pub gamma: f64,
    /// The step to the extra point.
    pub eta: f64,
    /// The optimism.
    pub tau: f64,
}

impl Parameters {
    /// All five at 0, as a base for struct update syntax.
    pub const ZERO: Self = Self { alpha: 0.0, beta: 0.0, gamma: 0.0, eta: 0.0, tau: 0.0 };

    /// From (α, β, γ, η, τ).
    pub fn from_array([alpha, beta, gamma, eta, tau]: [f64; 5]) -> Self {
        Self { alpha, beta, gamma, eta, tau }
    }

    /// (α, β, γ, η, τ).
    pub fn to_array(self) -> [f64; 5] {
        [self.alpha, self.beta, self.gamma, self.eta, self.tau]
    }

    /// Evaluations of F in one iteration: 1 or 2.
    pub fn evaluations(&self) -> u32 {
        if self.eta == 0.0 && (self.beta == 0.0 || self.tau == 0.0) { 1 } else { 2 }
    }

    /// The parameters that take the same steps on `factor`·F as these take on F.
    pub fn for_scale(self, factor: f64) -> Self {
        Self { alpha: self.alpha / factor, eta: self.eta / factor, tau: self.tau / factor, ..self }
    }
}

/// The free parameters of the nine-parameter scheme; t₁ is 1 − t₂ and t₇ is 1 − t₈, exactly.
///
/// ```text
/// y  = t₁x + t₂v,   z = y − (t₃/L)∇f(y)
/// x⁺ = y − (t₄/L)∇f(z) − (t₅/L)(∇f(z) − ∇f(y)) + t₆(z − y)
/// v⁺ = t₇v + t₈y − t₉∇f(y)
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct NineParameters {
    pub t2: f64,
    pub t3: f64,
    pub t4: f64,
    pub t5: f64,
    pub t6: f64,
    pub t8: f64,
    pub t9: f64,
}

/// Which iteration a tuple belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// The extra-point scheme, for any monotone problem.
    Five,
    /// The scheme for minimization on the whole space.
    Nine,
    /// The extra-point scheme with η = 0, whose extra point is not projected.
    Unprojected,
}

impl Scheme {
    /// `five`, `nine` or `unprojected`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Five => "five",
            Self::Nine => "nine",
            Self::Unprojected => "unprojected",
        }
    }

    /// The inverse of [`Scheme::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Five, Self::Nine, Self::Unprojected].into_iter().find(|scheme| scheme.name() == name)
    }

    /// The names of the scheme's parameters, in order.
    pub fn parameter_names(self) -> &'static [&'static str] {
        match self {
            Self::Five | Self::Unprojected => &["alpha", "beta", "gamma", "eta", "tau"],
            Self::Nine => &["t1", "t2", "t3", "t4", "t5", "t6", "t7", "t8", "t9"],
        }
    }

    /// Internal: parameters with η = 0, in this scheme if it has five.
    #[doc(hidden)]
    pub fn with(self, parameters: Parameters) -> Tuple {
        match self {
            Self::Five | Self::Nine => Tuple::Five(parameters),
            Self::Unprojected => Tuple::Unprojected(parameters),
        }
    }
}

/// A scheme with its parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tuple {
    /// Of [`Scheme::Five`].
    Five(Parameters),
    /// Of [`Scheme::Nine`].
    Nine(NineParameters),
    /// Of [`Scheme::Unprojected`]. See [`Tuple::unprojected`].
    Unprojected(Parameters),
}

impl Tuple {
    /// Reads a tuple by its parameters' names. One that `lookup` lacks is 0, except that t₁ and t₇
    /// follow from t₂ and t₈, and must agree with them to 1e-12 when given.
    pub fn from_named(scheme: Scheme, lookup: impl Fn(&str) -> Option<f64>) -> Result<Self, Error> {
        for &name in scheme.parameter_names() {
            if let Some(value) = lookup(name).filter(|value| !value.is_finite()) {
                return Err(Error::new(name, format!("is {value}. Give a finite number.")));
            }
        }
        let get = |name| lookup(name).unwrap_or(0.0);
        let five = || Parameters::from_array(["alpha", "beta", "gamma", "eta", "tau"].map(get));
        match scheme {
            Scheme::Five => return Ok(Self::Five(five())),
            Scheme::Unprojected => return Self::unprojected(five()),
            Scheme::Nine => {}
        }
        for (name, partner) in [("t1", "t2"), ("t7", "t8")] {
            let needed = 1.0 - get(partner);
            if let Some(given) = lookup(name).filter(|given| (given - needed).abs() > 1e-12) {
                let cause = format!(
                    "is {given:?}, but the minimiser is a fixed point only if it is \
                     1 - {partner} = {needed:?}. Correct it or leave it out."
                );
                return Err(Error::new(name, cause));
            }
        }
        let [t2, t3, t4, t5, t6, t8, t9] = ["t2", "t3", "t4", "t5", "t6", "t8", "t9"].map(get);
        Ok(Self::Nine(NineParameters { t2, t3, t4, t5, t6, t8, t9 }))
    }

    /// Refuses any η but 0, with which the solution on a set would not be a fixed point.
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

    /// α, β, γ, η and τ. Scheme nine has none of them, so they are 0.
    pub fn five_parameters(&self) -> Parameters {
        match *self {
            Self::Five(p) | Self::Unprojected(p) => p,
            Self::Nine(_) => Parameters::ZERO,
        }
    }

    /// Every parameter with its name, in order.
    pub fn named(&self) -> Vec<(&'static str, f64)> {
        let values = match *self {
            Self::Five(p) | Self::Unprojected(p) => p.to_array().to_vec(),
            Self::Nine(t) => vec![1.0 - t.t2, t.t2, t.t3, t.t4, t.t5, t.t6, 1.0 - t.t8, t.t8, t.t9],
        };
        self.scheme().parameter_names().iter().copied().zip(values).collect()
    }

    /// The scheme that this tuple is for.
    pub fn scheme(&self) -> Scheme {
        match self {
            Self::Five(_) => Scheme::Five,
            Self::Nine(_) => Scheme::Nine,
            Self::Unprojected(_) => Scheme::Unprojected,
        }
    }

    /// Whether F may be evaluated outside the set.
    pub fn leaves_the_set(&self) -> bool {
        matches!(self, Self::Unprojected(p) if p.beta != 0.0)
    }

    /// Evaluations of F in one iteration: 1 or 2.
    pub fn evaluations(&self) -> u32 {
        match self {
            Self::Five(parameters) | Self::Unprojected(parameters) => parameters.evaluations(),
            Self::Nine(_) => 2,
        }
    }

    /// Whether no parameter is NaN or infinite.
    pub fn is_finite(&self) -> bool {
        self.named().iter().all(|(_, value)| value.is_finite())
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
