//! The problems that cocktail can evaluate itself: their operators, their μ, L and shape, their noisy
//! samples, and their reference solutions. Internal to cocktail. Nothing here does I/O.

pub mod cases;
mod dependence;
pub mod generate;
pub mod matrix;
mod operators;
mod problem;
pub mod random;
pub mod sampling;
pub mod scaling;
pub mod shape;
pub mod solution;
mod spectrum;

pub use dependence::dependent_columns;

pub use matrix::Matrix;
pub use operators::{Affine, Fit, Loss, Operator, Oracle, saddle_matrix};
pub use problem::{Problem, distinct};
pub use spectrum::{Bracket, Spectrum, is_skew_within, is_within, rounding, with_margin};
