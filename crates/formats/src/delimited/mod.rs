//! Delimited text: CSV and its relatives.

mod decimal;
mod dialect;
mod grid;
mod headings;
mod identifiers;
mod labelled;
mod split;
mod triplets;
mod unlabelled;

pub use decimal::Decimal;
pub use dialect::Dialect;
pub(crate) use labelled::table;
pub(crate) use unlabelled::{square, vectors};
