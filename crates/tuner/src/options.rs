//! What a tuning is asked for.

use certifier::Goal;
use description::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guarantee {
    Theorem,
    Lyapunov,
    Guarded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The least mean cost on the training instances.
    Instances,
    /// The highest certified speed, or in format 2 the least promise.
    Rate,
}

/// What a proof may assume of the instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assume {
    Constants,
    /// Their shape, unless that promises more.
    Shape,
    /// Their shape, where they have one and it promises less.
    Auto,
}

/// The caller has checked that these fit the class and each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub guarantee: Guarantee,
    pub aim: Aim,
    pub assume: Assume,
    pub format: Format,
    pub tolerance: f64,
    pub max_slowdown: f64,
    pub holdout: f64,
    pub baselines: bool,
    pub seed: u64,
    /// The most candidates to try.
    pub budget: Option<u64>,
}

impl Options {
    pub(crate) fn goal(&self) -> Goal {
        Goal::of(self.format, self.tolerance)
    }
}
