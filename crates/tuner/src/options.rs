//! What a tuning is asked for.

use constraints::description::Scheme;
use problems::sampling::Sampling;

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
    /// The least promise.
    Rate,
}

/// Whether something that can help is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Never,
    Always,
    WhereItHelps,
}

/// The caller has checked that these fit the class and each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// `None` leaves it to the tuning, as does no scheme.
    pub guarantee: Option<Guarantee>,
    pub scheme: Option<Scheme>,
    pub aim: Aim,
    /// Even `Always` gives way where μ and L alone promise less.
    pub shape: Use,
    pub scaling: Use,
    pub acceleration: Use,
    /// The room that is left around the instances' scaled μ and L, their shape and their spread.
    pub margin: f64,
    /// Whether g is more than a set, so that no theorem covers it.
    pub has_l1: bool,
    pub tolerance: f64,
    pub max_slowdown: f64,
    pub holdout: f64,
    pub baselines: bool,
    pub seed: u64,
    /// The most candidates to try.
    pub budget: Option<u64>,
    /// The evaluations after which the error is to be least.
    pub horizon: Option<u64>,
    /// How the instances' evaluations err. A declared noise is the class's too.
    pub sampling: Sampling,
    /// A guess of ‖z₀ − z\*‖, which weighs a rate against a floor where no instance shows it.
    pub distance: Option<f64>,
}
