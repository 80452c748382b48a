//! The iteration, its guard, its stopping rule and the proxes. Internal to cocktail.
//!
//! [`Run`] defines the iteration's arithmetic. A run owns its state and is handed the problem at
//! each step. Nothing here does I/O.

mod error;
mod guard;
mod inclusion;
mod prox;
mod run;
mod solving;
mod stopping;
pub mod vector;

pub use error::{Error, MAX_MAGNITUDE, check_number, check_vector};
pub use guard::{BLOW_UP, GuardRule, GuardedRun, Plan};
pub use inclusion::Inclusion;
pub use prox::{Block, Derivative, Known, Numbers, Prox, Set};
pub use run::Run;
pub use solving::{Interrupt, Solved, run_under_noise, solve, solve_in_stages};
pub use stopping::{Ending, Pace, ResidualBound, Until, is_at_precision};
