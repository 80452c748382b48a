//! Searches a guarantee's region for the fastest tuple. Internal to cocktail.
//!
//! A tuning is a function of its class, instances and options alone. It ends on counted work, and
//! every batch of candidates is fixed before any of it is valued, so threads cannot change the
//! result. Nothing here does I/O.

mod baselines;
mod classical;
mod error;
mod face;
mod fitting;
mod footing;
mod heuristics;
mod measure;
mod options;
mod progress;
mod race;
mod rate;
mod search;
pub mod shape;
mod strategy;
pub mod trials;
mod tune;
mod twins;

pub use baselines::Baseline;
pub use error::Error;
pub use measure::Measurement;
pub use options::{Aim, Assume, Guarantee, Options};
pub use progress::{Halt, Monitor, Progress, Stage, Unmonitored};
pub use search::Stopped;
pub use tune::{Tuned, plan_of, tune};
