//! Charts from a unit box onto families of tuples.
//!
//! The best tuples usually cost one evaluation, which needs η = 0 and β = 0 or τ = 0. A search of
//! all five parameters never lands there, so each such search space has its own chart.

mod chart;
mod long_steps;
mod scale;
mod starts;
mod unrestricted;

pub(crate) use chart::{Point, SearchSpace, geometric, linear, place};
pub(crate) use scale::{Correction, Scale};
