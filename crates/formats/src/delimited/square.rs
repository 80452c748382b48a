//! Cells as a matrix.

use wire::Budget;

use super::Cells;
use super::cells::counts_from;
use super::grid::{Grid, Hints};
use super::headings::Labels;
use super::triplets;
use crate::error::TABLE_HINT;
use crate::names::Labelled;
use crate::{Array, Error, Layout, Names, Note};

/// Numbers that may label the rows or the columns do so if only that leaves a square.
pub(crate) fn square(
    cells: &Cells,
    layout: &Layout,
    budget: &Budget,
    notes: &mut Vec<Note>,
) -> Result<Labelled, Error> {
    let mut grid = Grid::new(
        cells,
        Hints { is_there: layout.main.header, ..Hints::default() },
        budget,
        notes,
    )?;
    grid.drop_totals(true, layout.keeps_totals, notes)?;
    let header = grid.first_row(false).unless(layout.main.header.filter(|_| grid.header.is_none()));
    if header == Labels::Yes {
        grid.take_header(notes)?;
    }
    let index = grid.first_column().unless(layout.main.index);
    let (height, width) = (grid.rows.len(), grid.columns.len());
    // No diagonal entry is 0, but a corner may be.
    if [header, index] == [Labels::Maybe; 2]
        && height == width
        && counts_from(0, grid.down(grid.columns[0]))
    {
        let cause = "its first cell is 0, and its first row and column count up. If they are labels give --header yes --index yes, and if they are data --header no --index no.";
        return Err(Error::at(grid.rows[0].line(), cause));
    }
    let rows = match index == Labels::Yes || (index == Labels::Maybe && width == height + 1) {
        true => grid.take_index(notes),
        false => Vec::new(),
    };
    let width = grid.columns.len();
    let numbers = |grid: &Grid| {
        let values = grid.numbers(&grid.columns, layout.decimal, budget)?;
        Ok::<_, Error>(Array::Dense { shape: [grid.rows.len(), width], values })
    };
    let mut listed = None;
    if width == 3
        && layout.triplets != Some(false)
        && let Ok(array) = numbers(&grid)
    {
        listed = triplets::read(&array, &grid.headings(), budget)?;
    }
    let may_be_square = height == width || (header == Labels::Maybe && height == width + 1);
    match listed {
        Some(listed) if listed.is_announced || layout.triplets.is_some() || !may_be_square => {
            if header == Labels::Maybe {
                return Err(grid.doubtful_row("--header"));
            }
            return Ok(Labelled { array: listed.take(notes)?, names: Names::default() });
        }
        Some(listed) if listed.is_sound() => {
            let cause = "its lines may be the rows of a matrix of order 3, or each a row, a column and a value. Give --triplets no for the first, or --triplets yes for the second.";
            return Err(Error::at(grid.rows[0].line(), cause));
        }
        None if layout.triplets == Some(true) => {
            return Err(Error::new(
                "it is not lines of row, column and value that name the whole diagonal. Leave out --triplets.",
            ));
        }
        Some(_) | None => {}
    }
    let mut rows = rows;
    if header == Labels::Maybe && height == width + 1 {
        grid.take_header(notes)?;
        rows.drain(..rows.len().min(1));
    }
    let is_square = grid.rows.len() == width;
    let array = numbers(&grid).map_err(|mut error| {
        let is_corner = error.line == Some(grid.rows[0].line())
            && !grid.rows[0].cell(grid.columns[0]).is_number();
        error.cause += match is_square {
            true if is_corner => {
                " If the first row and column are labels, give --header yes --index yes."
            }
            true if error.cause.contains(r#""" is not"#) => {
                " If it is one triangle, fill the other with 0 and give --mirror."
            }
            true => "",
            false => TABLE_HINT,
        };
        error
    })?;
    let mut matrix =
        Labelled { array, names: Names { rows, columns: grid.headings(), is_realigned: false } };
    if layout.ignores_names {
        matrix.names = Names::default();
    } else if is_square {
        matrix.align()?;
    }
    Ok(matrix)
}
