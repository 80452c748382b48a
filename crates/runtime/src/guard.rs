//! When a method is given up, and where its fallback starts. `docs/mathematics.md` has the proofs.

use std::f64::consts::SQRT_2;

use constraints::Tuple;

/// Under [`Rule::Pace`], a residual this many times the first trips the guard at once.
const BLOW_UP: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// A certified tuple, which takes over once the guard trips.
    pub fallback: Tuple,
    pub rule: Rule,
}

#[derive(Clone, Copy, Debug)]
pub enum Rule {
    /// After j evaluations the least residual is at most `allowance`·√(`rate_per_evaluation`ʲ) times the first.
    Pace { allowance: f64, rate_per_evaluation: f64 },
    /// The method has so many `evaluations`, on a problem whose L/μ is at most `kappa`.
    HeadStart { evaluations: u64, kappa: f64 },
}

/// What a run must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// For the least residual at the start, and for every residual.
    pub(crate) least: f64,
    pub(crate) latest: f64,
    /// What each evaluation multiplies the limit on the least residual by.
    pub(crate) decay: f64,
    pub(crate) evaluations: f64,
}

impl Limits {
    pub(crate) const NONE: Self = Self {
        least: f64::INFINITY,
        latest: f64::INFINITY,
        decay: 1.0,
        evaluations: f64::INFINITY,
    };
}

impl Rule {
    /// For a run whose first residual is `first`.
    pub(crate) fn limits(self, first: f64) -> Limits {
        match self {
            Self::Pace { allowance, rate_per_evaluation } => Limits {
                least: allowance * first,
                latest: BLOW_UP * first,
                decay: rate_per_evaluation.sqrt(),
                ..Limits::NONE
            },
            Self::HeadStart { evaluations, .. } => {
                Limits { evaluations: evaluations as f64, ..Limits::NONE }
            }
        }
    }

    /// Whether the fallback starts at the best point. If not, it starts where the run did.
    pub(crate) fn hands_over_best(self, least: f64, first: f64) -> bool {
        match self {
            Self::Pace { .. } => true,
            // A distance lies between r/√2 and 2κr.
            Self::HeadStart { kappa, .. } => 2.0 * SQRT_2 * kappa * least <= first,
        }
    }
}
