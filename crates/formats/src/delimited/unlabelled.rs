//! Delimited text as a matrix, or as vectors.

use super::grid::Grid;
use super::headings::whole;
use super::{Decimal, Dialect, triplets};
use crate::error::{TABLE_HINT, quote};
use crate::{Array, Error, Limits, Note};

fn numbers(grid: &Grid, dialect: Dialect, limits: &Limits) -> Result<Array, Error> {
    let shape = [grid.rows.len(), grid.width()];
    limits.check(shape, shape[0] * shape[1])?;
    let cells = grid.rows.iter().flat_map(|row| grid.across(row).map(|cell| (row.line, cell)));
    Ok(Array::Dense { shape, values: Decimal::parse_all(dialect.decimal, grid.delimiter, cells)? })
}

pub(crate) fn square(
    text: &str,
    dialect: Dialect,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let mut grid = Grid::read(text, dialect, limits)?;
    grid.note_title(notes);
    grid.take_header(dialect.header);
    if let Some(listed) =
        triplets::announced(&grid, &|| numbers(&grid, dialect, limits), limits, notes)
    {
        return listed;
    }
    let may_drop_row = dialect.header.is_none();
    if may_drop_row && dialect.index != Some(false) && grid.has_labels_on_both_sides() {
        grid.drop_first_row("", notes);
        grid.drop_first_column(notes);
        return numbers(&grid, dialect, limits);
    }
    // Row and column numbers look like data, and are taken for labels only if that leaves a square.
    let is_wide = grid.width() == grid.rows.len() + 1;
    if dialect
        .index
        .unwrap_or_else(|| grid.has_row_names() || (is_wide && grid.first_column_counts()))
    {
        grid.drop_first_column(notes);
    }
    if may_drop_row && grid.rows.len() == grid.width() + 1 && grid.first_row_counts() {
        grid.drop_first_row("", notes);
    }
    if may_drop_row
        && grid.width() == 3
        && grid.delimiter != b' '
        && grid.rows.len() > 4
        && grid.across(&grid.rows[0]).eq(["0", "1", "2"])
        && grid.is_numbered(&mut Vec::new())
        && grid.cells(grid.columns[2]).any(|cell| cell.contains('.'))
    {
        grid.drop_first_row("", notes);
    }
    let is_square = grid.rows.len() == grid.width();
    let array = numbers(&grid, dialect, limits).map_err(|mut error| {
        error.cause += if is_square { "" } else { TABLE_HINT };
        error
    })?;
    let mut own = Vec::new();
    match triplets::read(&array, limits, &mut own) {
        Some(listed) if !is_square => {
            notes.extend(own);
            return listed;
        }
        Some(Ok(_)) => notes.push(triplets::doubt()),
        Some(Err(_)) | None => {}
    }
    Ok(array)
}

/// The numbers of one vector or of many of this `size`, without the labels that pandas and R add.
pub(crate) fn vectors(
    text: &str,
    size: Option<usize>,
    dialect: Dialect,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let mut grid = Grid::read(text, dialect, limits)?;
    grid.note_title(notes);
    grid.take_header(None);
    let fits = |count: usize| size == Some(count);
    let (height, width) = (grid.rows.len(), grid.width());
    let is_unsigned = |cell: &str| whole(cell).is_some();
    let may_be_decimals = width == 2
        && grid.delimiter == b','
        && grid.header.is_none()
        && dialect.decimal.is_none()
        && grid.cells(grid.columns[0]).all(|cell| is_unsigned(cell.trim_start_matches(['-', '+'])))
        && grid
            .cells(grid.columns[1])
            .all(|cell| cell.split(['e', 'E']).next().is_some_and(is_unsigned));
    if may_be_decimals && (fits(height) || (height > 1 && !fits(width))) {
        let cause = "each line has two whole numbers, or one with a decimal comma. Give --decimal comma if it is one, and --decimal point if it is two.";
        return Err(Error::new(cause));
    }
    let is_series = width == 1
        && fits(height.wrapping_sub(1))
        && grid.header.is_none()
        && grid.rows[0].filled().eq(["0"]);
    let starts_at_zero = grid.rows.first().is_some_and(|first| first.filled().next() == Some("0"));
    if is_series
        || ((fits(width) || fits(height.wrapping_sub(1)))
            && starts_at_zero
            && grid.first_row_counts()
            && grid.is_numbered(&mut Vec::new()))
    {
        grid.drop_first_row("", notes);
    }
    let height = grid.rows.len();
    let is_index = || {
        let is_unlike =
            || !grid.cells(grid.columns[1]).all(|cell| is_unsigned(cell.trim_start_matches('-')));
        height > 1
            && grid.cells(grid.columns[0]).all(is_unsigned)
            && grid.distinct_wholes(grid.columns[0]).is_some()
            && (grid.first_column_counts()
                || (width == 2 && (is_unlike() || grid.header.is_some())))
    };
    let leaves_vectors = fits(width.wrapping_sub(1))
        || (fits(height)
            && (width == 2 || !fits(width) || grid.cells(grid.columns[0]).next() == Some("0")))
        || (size.is_none() && width == 2);
    if width > 1 && (grid.has_row_names() || (leaves_vectors && is_index())) {
        grid.drop_first_column(notes);
    }
    if let Some(header) = grid.header.as_ref().filter(|_| grid.width() == 1 && fits(height + 1)) {
        let shown = quote(header.cell(grid.columns[0]));
        return Err(Error::at(
            header.line,
            format!(
                "{shown} is not a number. Correct it, or if it is a header, add the number that is missing."
            ),
        ));
    }
    if height > 1 && grid.width() > 1 && fits(height) && !fits(grid.width()) {
        notes.push(Note::new(
            "vectors_in_columns",
            format!("Each of its {} columns was taken for a vector.", grid.width()),
        ));
    }
    numbers(&grid, dialect, limits)
}
