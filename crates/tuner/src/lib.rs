//! Searches a guarantee's region for the fastest tuple, or for the tuple or schedule with the least
//! error at a horizon, on instances or by trials. Internal to cocktail.
//!
//! Short of its time limit, a tuning on instances is a function of its class, instances and options
//! alone. It ends on counted work, and
//! every batch of candidates is fixed before any of it is valued, so threads cannot change the
//! result. Nothing here does I/O.

mod acceleration;
mod auto;
mod baselines;
mod certification;
mod classical;
mod error;
mod evidence;
mod find;
mod fitting;
mod formulation;
mod heuristics;
mod horizon;
mod measure;
mod options;
mod perturbed;
mod progress;
mod race;
mod rate;
mod room;
mod sample;
mod search;
pub mod shape;
mod spaces;
pub mod splitting;
mod strategy;
mod training;
pub mod trials;
mod tune;
mod tuned;
pub mod unrestricted;

pub use baselines::Baseline;
pub use error::Error;
pub use evidence::Evidence;
pub use formulation::Formulation;
pub use measure::{Measurement, plan_of};
pub use options::{Aim, Guarantee, Options, Use};
pub use progress::{Halt, Monitor, Progress, Stage, Unmonitored};
pub use sample::spaced;
pub use search::Stopped;
pub use tune::tune;
pub use tuned::Tuned;
