//! Delimited text: CSV and its relatives.

mod decimal;
mod dialect;
mod grid;
mod labelled;

pub use decimal::Decimal;
pub use dialect::Dialect;
use grid::Grid;
pub(crate) use labelled::table;

use crate::{Array, Error, Limits, Note};

pub(crate) fn square(
    text: &str,
    dialect: Dialect,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let mut grid = Grid::read(text, dialect, limits, notes)?;
    grid.take_header(false);
    // Row and column numbers look like data, and are taken for labels only if that leaves a square.
    if grid.has_row_names() || (grid.width() == grid.rows.len() + 1 && grid.first_column_counts()) {
        grid.drop_first_column(notes);
    }
    if grid.rows.len() == grid.width() + 1 && grid.first_row_counts() {
        grid.drop_first_row(notes);
    }
    numbers(&grid, dialect, limits).map_err(|mut error| {
        error.cause += if grid.rows.len() == grid.width() { "" } else { crate::error::TABLE_HINT };
        error
    })
}

pub(crate) fn column(
    text: &str,
    dialect: Dialect,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let mut grid = Grid::read(text, dialect, limits, notes)?;
    grid.take_header(false);
    // Without a header, "0,5" and "1,5" could as well be two numbers with decimal commas.
    if grid.width() == 2
        && (grid.has_row_names() || (grid.first_column_counts() && grid.header.is_some()))
    {
        grid.drop_first_column(notes);
    }
    numbers(&grid, dialect, limits)
}

/// Rows of `size` numbers each, or else what [`column`] reads.
pub(crate) fn rows(
    text: &str,
    size: usize,
    dialect: Dialect,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let mut grid = Grid::read(text, dialect, limits, &mut Vec::new())?;
    if grid.width() <= 2 {
        return column(text, dialect, limits, notes);
    }
    grid = Grid::read(text, dialect, limits, notes)?;
    grid.take_header(false);
    if grid.width() == size + 1 && (grid.has_row_names() || grid.first_column_counts()) {
        grid.drop_first_column(notes);
    }
    numbers(&grid, dialect, limits)
}

fn numbers(grid: &Grid, dialect: Dialect, limits: &Limits) -> Result<Array, Error> {
    let shape = [grid.rows.len(), grid.width()];
    limits.check(shape, shape[0] * shape[1])?;
    let cells =
        grid.rows.iter().flat_map(|row| grid.columns.iter().map(|&j| (row.line, row.cell(j))));
    Ok(Array::Dense { shape, values: Decimal::parse_all(dialect.decimal, grid.delimiter, cells)? })
}
