//! What a tuning is asked for.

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
    /// The highest certified speed.
    Rate,
}

/// The caller has checked that these fit the class and each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub guarantee: Guarantee,
    pub aim: Aim,
    pub tolerance: f64,
    pub max_slowdown: f64,
    pub holdout: f64,
    pub baselines: bool,
    pub seed: u64,
    /// The most candidates to try.
    pub budget: Option<u64>,
}
