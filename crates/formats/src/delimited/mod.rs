//! Files of cells: CSV and its relatives, and the sheets of a workbook.

mod cells;
mod decimal;
mod grid;
mod headings;
mod identifiers;
mod labelled;
mod separator;
mod square;
mod triplets;
mod vectors;

pub(crate) use cells::Cells;
pub use decimal::Decimal;
pub(crate) use labelled::table;
pub(crate) use separator::cells;
pub(crate) use square::square;
pub(crate) use vectors::vectors;
