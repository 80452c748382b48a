//! Matrices, stored densely or sparsely by how full they are.

mod dense;
mod sparse;
mod storage;

pub use dense::Dense;
pub use sparse::Sparse;
pub use storage::{Matrix, Storage};
