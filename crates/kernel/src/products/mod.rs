//! Products with a matrix. Each entry is summed in the order of its columns, whatever runs beside it.

mod cholesky;
mod columns;
mod panels;
mod prepared;
mod rows;
mod sliced;
mod strips;
mod tiled;

pub use columns::{Columns, TOGETHER};
pub use panels::Panels;
pub use prepared::{MOST_GROUPS, Operands, Prepared};
pub use rows::{compressed_rows, dense_rows};
pub use strips::Strips;
