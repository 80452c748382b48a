//! The problem 0 ∈ F(z) + ∂g(z) and the scheme that solves it, as typed data. Internal to cocktail.
//!
//! Proofs, searches, runs and documents all read this one description. The types of the same names
//! in `constraints` are released and cannot grow, so they are converted where users meet them.

mod class;
mod setting;

pub use class::{Assumption, ProblemClass, Term};
pub use constraints::{Scheme, Tuple};
pub use setting::Setting;
