//! Many affine problems with one cocktail, at once.

mod batch;
mod job;
mod lanes;
mod queue;
pub(crate) mod threads;

pub use batch::{Batch, solve_many, solve_many_until};
pub(crate) use job::{Job, Matrices};
pub(crate) use queue::Queue;
