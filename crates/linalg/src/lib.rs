//! The linear algebra that is taken from faer, for doubles on one thread. Internal to cocktail.
//!
//! faer is generic, and each crate that calls it compiles its kernels again. So only this crate
//! does, behind functions that are not generic.

mod dense;
mod factor;
mod quasi;
mod slices;
mod sparse;

pub use dense::Mat;
pub use factor::{Cholesky, rounding};
pub use quasi::{Factors, QuasiDefinite};
pub use slices::{RowMajor, inner, norm, squared_norm};
pub use sparse::{Fill, ShiftedCholesky, SparseMat, cholesky_rounding};
