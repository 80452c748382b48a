//! What the user has said of how files are laid out. All that is `None` is detected, or refused if it
//! could go either way.

use crate::{Decimal, Lie};

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// A space stands for any run of blanks.
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    /// Of a matrix or a table.
    pub main: Place,
    /// Of offsets, right-hand sides and starts.
    pub vectors: Place,
    pub lie: Option<Lie>,
    /// Whether three columns are row, column and value.
    pub triplets: Option<bool>,
    /// Whether rows that are the sum or the mean of the others are data.
    pub keeps_totals: Option<bool>,
    /// Whether a workbook's hidden rows and columns are data.
    pub keeps_hidden: Option<bool>,
    /// Whether entries are paired by position, whatever they are called.
    pub ignores_names: bool,
    /// Whether the matrix's file was also given for its offsets.
    pub has_own_offsets: bool,
    /// Whether bounds were given beside the file, which its constraints then need not have.
    pub has_bounds: bool,
    /// Columns to drop or keep that a table need not have.
    pub optional: Vec<String>,
}

/// Where in a file its numbers are.
#[derive(Clone, Debug, Default)]
pub struct Place {
    /// An array of an archive, or a sheet of a workbook.
    pub part: Option<String>,
    /// Whether the first row is a header, and the first column an index.
    pub header: Option<bool>,
    pub index: Option<bool>,
}
