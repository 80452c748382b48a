//! How a file separates its cells and writes its numbers.

use super::Decimal;

/// What is detected unless it is given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect {
    /// A space stands for any run of blanks.
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
}
