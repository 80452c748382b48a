//! Columns that only tell rows apart, and must not be fitted.

use std::collections::BTreeSet;

use super::grid::Grid;
use super::headings::whole;
use super::split::Row;
use crate::Note;
use crate::error::{flag, quote};

/// With fewer rows, a feature may count up by chance.
const ENOUGH_ROWS: usize = 8;

/// What pandas, R, Spark and spreadsheets call the number of a row, once it is in [`words`].
const COUNTERS: [&str; 20] = [
    "index",
    "idx",
    "level_0",
    "level_1",
    "index_level_0",
    "row",
    "rownum",
    "row_num",
    "rownumber",
    "row_number",
    "row_no",
    "rownames",
    "row_names",
    "no",
    "nr",
    "s_no",
    "sr_no",
    "serial_no",
    "serial",
    "key",
];

/// Words that end in "id" and name a measurement.
const NOT_IDS: [&str; 13] = [
    "acid", "lipid", "oid", "mid", "uid", "solid", "aid", "bid", "covid", "valid", "grid", "rapid",
    "hybrid",
];

/// In lower case, with "_" between its words however they were parted, as by a capital.
fn words(name: &str) -> String {
    let mut spaced = String::new();
    for (before, letter) in " ".chars().chain(name.chars()).zip(name.chars()) {
        spaced.extend((before.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

fn is_identifier(grid: &Grid, column: usize) -> bool {
    let (given, count) = (grid.name(column), grid.rows.len());
    let name = words(&given);
    let is_named = ["id", "uid", "uuid", "guid"]
        .iter()
        .any(|id| name == *id || name.ends_with(&format!("_{id}")))
        || name.starts_with("id_");
    let has_fraction =
        |cell: &str| cell.replace(',', ".").parse().is_ok_and(|x: f64| x.fract() != 0.0);
    if is_named
        && !grid.cells(column).any(has_fraction)
        && 10 * grid.cells(column).collect::<BTreeSet<_>>().len() >= 9 * count
    {
        return true;
    }
    // An index that was saved, read back as a column and saved again. Frames joined end to end repeat theirs.
    let is_unnamed = name.starts_with("unnamed_0")
        || given.starts_with("...")
        || ["index", "level_0"].contains(&&*name);
    if is_unnamed
        && grid.cells(column).all(|cell| whole(cell).is_some())
        && 3 * grid.cells(column).collect::<BTreeSet<_>>().len() > count
    {
        return true;
    }
    let Some(numbers) = grid.distinct_wholes(column) else { return false };
    let is_run_on = name.ends_with("id") && !NOT_IDS.iter().any(|word| name.ends_with(word));
    let is_first = grid.columns.iter().take_while(|&&j| j != column).all(|&j| is_index(grid, j));
    let is_serial = numbers
        .first()
        .zip(numbers.last())
        .is_some_and(|(first, last)| *first <= 1 && last - first + 1 == count as u64);
    COUNTERS.contains(&&*name)
        || is_run_on
        || (is_first && is_serial && count >= ENOUGH_ROWS && grid.width() > 2)
}

fn is_index(grid: &Grid, column: usize) -> bool {
    let is_unheaded = |header: &Row| {
        grid.columns.iter().take_while(|&&j| j <= column).all(|&j| header.cell(j).is_empty())
    };
    (column == grid.columns[0] && grid.has_index_heading())
        || grid.header.as_ref().is_some_and(is_unheaded)
}

/// Whether the column is to be left out. That is noted, and so is a doubt.
pub(super) fn leaves_out(
    grid: &Grid,
    column: usize,
    index: Option<bool>,
    notes: &mut Vec<Note>,
) -> bool {
    if let Some(known) = index.filter(|_| column == grid.columns[0]) {
        return known;
    }
    let name = grid.name(column);
    let (shown, drop, keep) = (quote(&name), flag("drop", &name), flag("keep", &name));
    let is_quoted =
        column == grid.columns[0] && grid.has_row_names() && grid.distinct_wholes(column).is_some();
    if is_index(grid, column) || is_quoted || is_identifier(grid, column) {
        let detail = format!(
            "The column {shown} looks like an identifier, and was left out. Give {drop} to confirm that, or {keep} to use it."
        );
        notes.push(Note::new("id_column", detail));
        return true;
    }
    let is_close = |numbers: BTreeSet<u64>| {
        numbers.first().zip(numbers.last()).is_some_and(|(a, b)| b - a < 2 * numbers.len() as u64)
    };
    let is_suspect = column == grid.columns[0]
        || ["no", "nr", "num", "number", "code", "x", "x_1", "obs", "sample"]
            .iter()
            .any(|word| format!("_{}", words(&name)).ends_with(&format!("_{word}")));
    let is_long = grid.rows.len() >= ENOUGH_ROWS;
    if grid
        .distinct_wholes(column)
        .is_some_and(|numbers| is_long && (is_suspect || is_close(numbers)))
    {
        let detail = format!(
            "The column {shown} has a different whole number in each row, and was fitted. If it only numbers the rows give {drop}, and if not {keep}."
        );
        notes.push(Note::new("doubtful_id_column", detail));
    }
    false
}
