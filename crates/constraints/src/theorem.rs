//! The paper's theorems.

use crate::lines::Scaled;
use crate::{Check, Constants, Parameters};

/// A result of Huang and Zhang's paper that gives a rate for a region of tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Theorem {
    /// Theorem 2.1: the one tuple α = 1/(2L), τ = α/(1 + σ), on any set.
    Optimistic,
    /// Theorem 3.3, on the whole space only. It fails when a constraint is active.
    FreeSet,
    /// Theorem 3.5, which follows from Lemma 3.4, on any set.
    AnySet,
}

impl Theorem {
    /// Every theorem, in the paper's order.
    pub const ALL: &[Self] = &[Self::Optimistic, Self::FreeSet, Self::AnySet];

    /// `theorem-2.1`, `theorem-3.3` or `theorem-3.5`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimistic => "theorem-2.1",
            Self::FreeSet => "theorem-3.3",
            Self::AnySet => "theorem-3.5",
        }
    }

    /// The inverse of [`Theorem::name`], which also takes `theorem-3.4` for Theorem 3.5.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = if name == "theorem-3.4" { "theorem-3.5" } else { name };
        Self::ALL.iter().copied().find(|theorem| theorem.name() == name)
    }

    /// Whether the theorem holds on a set other than the whole space (`constrained`) or on the
    /// whole space.
    pub fn applies(self, constrained: bool) -> bool {
        !constrained || self != Self::FreeSet
    }

    /// Checks each line. The rate holds on the sets that the theorem [`applies`](Self::applies) to.
    pub fn check(self, constants: Constants, parameters: &Parameters) -> Check {
        let Some(scaled) = Scaled::new(constants, parameters) else {
            return Check::not_finite();
        };
        match self {
            Self::Optimistic => scaled.theorem_2_1(),
            Self::FreeSet => scaled.theorem_3_3(),
            Self::AnySet => scaled.theorem_3_5(),
        }
    }
}
