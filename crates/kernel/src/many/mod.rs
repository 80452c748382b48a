//! Many affine problems under one tuple, one problem in each lane.
//!
//! The lanes work in the user's unknowns, on w∘F and with the prox of the weighted norm, so that they
//! can share their bounds. No operation mixes two lanes, and so no row's result depends on another's.
//!
//! Everything that the loop calls on vectors is `#[inline(always)]`: only inlined code is compiled
//! for the instruction set that was found at run time.

mod aligned;
mod cholesky;
mod columns;
mod drain;
mod group;
mod job;
mod products;
mod prox;
mod sliced;
mod termination;
mod tiled;

pub use columns::Columns;
pub use drain::drain;
pub use job::{Ended, Job, Matrices, OwnMatrix, Progress, Row, Rows};
