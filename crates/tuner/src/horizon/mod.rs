//! The least error after a fixed number of evaluations, which may be noisy.

mod by_bound;
mod exact;
mod least_error;
mod noisy;
pub(crate) mod profile;
mod simulation;
pub(crate) mod stages;
mod tune;

pub(crate) use tune::tune;
