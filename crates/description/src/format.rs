//! The formats of certificates and cocktails.

use crate::{ProblemClass, Scheme, Term};

/// Readers ignore members that they do not know, so whatever changes a claim's meaning needs a
/// format that older readers refuse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Format {
    One = 1,
    Two = 2,
}

impl Format {
    pub const NEWEST: Self = Self::Two;

    pub const fn number(self) -> u64 {
        self as u64
    }

    pub fn from_number(number: u64) -> Option<Self> {
        [Self::One, Self::Two].into_iter().find(|format| format.number() == number)
    }

    /// The oldest that can state a claim about this scheme on this class.
    pub fn needed(class: &ProblemClass, scheme: Scheme) -> Self {
        let is_new = class.term == Term::Convex
            || class.shape().is_some()
            || class.noise.is_some()
            || scheme == Scheme::Unprojected;
        if is_new { Self::Two } else { Self::One }
    }

    /// What a Lyapunov proof of this format assumes of g.
    pub fn term(self, constrained: bool) -> Term {
        match (self, constrained) {
            (_, false) => Term::Zero,
            (Self::One, true) => Term::Indicator,
            (Self::Two, true) => Term::Convex,
        }
    }
}
