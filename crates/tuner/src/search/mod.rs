//! Two searches over search spaces: argmin's particle swarm and then its Nelder–Mead, for an optimum to a
//! tenth of a percent; or a sample and then an evolution strategy, for a percent or two at a
//! fraction of the work.

mod ask_tell;
mod driver;
mod dry_run;
mod effort;
mod evolution;
mod objective;
mod simplex;
mod swarm;

pub use driver::Stopped;
pub(crate) use driver::{Optimiser, evolution_planned, evolve, search};
pub(crate) use objective::{Candidate, FAILED, Method, Objective};
