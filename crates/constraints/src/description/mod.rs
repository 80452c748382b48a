//! The problem 0 ∈ F(z) + ∂g(z) with its noise, and the scheme or schedule that solves it, as typed
//! data. Internal to cocktail.
//!
//! Proofs, searches, runs and documents all read this one description.

mod class;
mod contraction;
mod eigenvalues;
mod error;
mod noise;
mod schedule;
mod setting;
mod shape;

pub use crate::{Scheme, Tuple};
pub use class::{Assumption, ProblemClass, Term};
pub use contraction::Contraction;
pub use eigenvalues::Eigenvalues;
pub use error::Error;
pub use noise::Noise;
pub use schedule::{MAX_LENGTH, MAX_STAGES, Stage, stage_from};
pub use setting::Setting;
pub use shape::{Cut, MAX_CUTS, Shape};
