//! The problems that a guarantee covers.

use std::hash::{Hash, Hasher};

use crate::{Class, Constants, Kind};

use super::{Contraction, Cut, Eigenvalues, Error, Noise, Shape};

/// What is assumed of F, which is always μ-strongly monotone and L-Lipschitz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(clippy::large_enum_variant, reason = "the searches copy classes freely")]
pub enum Assumption {
    /// Nothing more.
    Monotone,
    /// F is the gradient of a function f on the whole space.
    Minimization,
    /// F(z) = Mz + q, where M has the shape, and is symmetric if F is a `gradient`.
    Affine { gradient: bool, shape: Shape },
    /// F is the residual G of a splitting: ‖G(s) − G(s′) − (s − s′)/2‖ ≤ (c/2)·‖s − s′‖.
    Contraction(Contraction),
}

/// What g may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// g = 0, so the problem is F(z) = 0.
    Zero,
    /// The indicator of any closed convex set.
    Indicator,
    /// Any closed convex function.
    Convex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProblemClass {
    pub assumption: Assumption,
    pub constants: Constants,
    pub term: Term,
    pub noise: Option<Noise>,
}

impl Assumption {
    /// The name under which documents know it.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Monotone | Self::Affine { gradient: false, .. } | Self::Contraction(_) => {
                Kind::Monotone
            }
            Self::Minimization | Self::Affine { gradient: true, .. } => Kind::Minimization,
        }
    }
}

impl Term {
    pub fn of_set(constrained: bool) -> Self {
        if constrained { Self::Indicator } else { Self::Zero }
    }

    /// What a new Lyapunov proof covers.
    pub fn widest(constrained: bool) -> Self {
        if constrained { Self::Convex } else { Self::Zero }
    }
}

impl ProblemClass {
    /// The residuals of all splittings with the contraction `c`, on a free set.
    pub fn of_contraction(c: f64) -> Result<Self, Error> {
        let c = Contraction::new(c)?;
        let (assumption, constants) = (Assumption::Contraction(c), c.constants()?);
        Ok(Self { assumption, constants, term: Term::Zero, noise: None })
    }

    pub fn contraction(&self) -> Option<f64> {
        match self.assumption {
            Assumption::Contraction(c) => Some(c.get()),
            Assumption::Monotone | Assumption::Minimization | Assumption::Affine { .. } => None,
        }
    }
    /// Whether every operator is a gradient.
    pub fn is_minimization(&self) -> bool {
        self.assumption.kind() == Kind::Minimization
    }

    /// Whether g may be anything but 0.
    pub fn is_constrained(&self) -> bool {
        match self.term {
            Term::Zero => false,
            Term::Indicator | Term::Convex => true,
        }
    }

    pub fn shape(&self) -> Option<&Shape> {
        match &self.assumption {
            Assumption::Affine { shape, .. } => Some(shape),
            Assumption::Monotone | Assumption::Minimization | Assumption::Contraction(_) => None,
        }
    }

    /// The affine members that meet `cuts`, in place of any shape that the class had.
    pub fn with_shape(&self, cuts: &[Cut]) -> Result<Self, Error> {
        let (gradient, shape) = (self.is_minimization(), Shape::new(cuts)?);
        let narrowed = Self { assumption: Assumption::Affine { gradient, shape }, ..*self };
        let cause = "has cuts that no operator of this kind, mu and lipschitz can meet: they leave no \
                     eigenvalue. Each is [a, Re b, Im b, c] for a + Re(conj(b) x) + c|x|^2 >= 0, in \
                     the operator's own units. Check the signs, raise an a, or leave a cut out.";
        narrowed.eigenvalues().map(|_| narrowed).ok_or_else(|| Error::new("shape", cause))
    }

    pub fn without_shape(&self) -> Self {
        Self { term: self.term, noise: self.noise, ..Class::from(*self).into() }
    }

    /// Of a class with a shape.
    pub fn eigenvalues(&self) -> Option<Eigenvalues> {
        Eigenvalues::new(self.constants, self.is_minimization(), self.shape()?.cuts())
    }
}

// μ and L are finite and positive, so equal values have equal bits.
impl Eq for ProblemClass {}

impl Hash for ProblemClass {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { assumption, constants, term, noise } = self;
        (assumption, constants.mu().to_bits(), constants.lipschitz().to_bits(), term, noise)
            .hash(state);
    }
}

impl From<Class> for ProblemClass {
    fn from(class: Class) -> Self {
        Self {
            // Every kind is monotone, so this can only widen a class.
            assumption: if class.is_minimization() {
                Assumption::Minimization
            } else {
                Assumption::Monotone
            },
            constants: class.constants,
            term: Term::of_set(class.constrained),
            noise: None,
        }
    }
}

impl From<ProblemClass> for Class {
    fn from(class: ProblemClass) -> Self {
        Self {
            kind: class.assumption.kind(),
            constrained: class.is_constrained(),
            constants: class.constants,
        }
    }
}
