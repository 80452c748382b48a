//! Many affine problems with one cocktail, at once.

mod admission;
mod batch;
mod crew;
mod queue;
mod run;
mod solutions;

pub use batch::{Batch, Coordinates};
pub use run::{solve_many, solve_many_until};
pub use solutions::Solutions;
