//! The problems that a guarantee covers.

use std::hash::{Hash, Hasher};

use constraints::{Class, Constants, Kind};

/// What is assumed of F, which is always μ-strongly monotone and L-Lipschitz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assumption {
    /// Nothing more.
    Monotone,
    /// F is the gradient of a function f on the whole space.
    Minimization,
}

/// What g may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// g = 0, so the problem is F(z) = 0.
    Zero,
    /// The indicator of any closed convex set.
    Indicator,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProblemClass {
    pub assumption: Assumption,
    pub constants: Constants,
    pub term: Term,
}

impl Assumption {
    /// The name under which documents know it.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Monotone => Kind::Monotone,
            Self::Minimization => Kind::Minimization,
        }
    }
}

impl Term {
    pub fn of_set(constrained: bool) -> Self {
        if constrained { Self::Indicator } else { Self::Zero }
    }
}

impl ProblemClass {
    /// Whether every operator is a gradient.
    pub fn is_minimization(&self) -> bool {
        self.assumption.kind() == Kind::Minimization
    }

    /// Whether g may be anything but 0.
    pub fn is_constrained(&self) -> bool {
        match self.term {
            Term::Zero => false,
            Term::Indicator => true,
        }
    }
}

// μ and L are finite and positive, so equal values have equal bits.
impl Eq for ProblemClass {}

impl Hash for ProblemClass {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { assumption, constants, term } = self;
        (assumption, constants.mu().to_bits(), constants.lipschitz().to_bits(), term).hash(state);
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
