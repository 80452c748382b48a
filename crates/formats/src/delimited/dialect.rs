//! How a file separates its cells and writes its numbers.

use super::Decimal;

/// What is detected unless it is given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect {
    /// A space stands for any run of blanks.
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    /// Whether the first row of a matrix or a table is a header, and its first column an index.
    pub header: Option<bool>,
    pub index: Option<bool>,
}
