//! Matrices, stored densely or sparsely by how full they are.

mod dense;
mod products;
mod sparse;
mod storage;
mod sum;

pub use dense::Dense;
pub(crate) use products::SingleValues;
pub use sparse::Sparse;
pub use storage::{Matrix, Storage};
pub(crate) use sum::Sum;
