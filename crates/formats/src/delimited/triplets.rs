//! A sparse matrix as lines of row, column and value, with no Matrix Market header.

use std::collections::BTreeSet;

use super::grid::Grid;
use crate::{Array, Error, Limits, Note};

const BANNER: &str =
    "the lines \"%%MatrixMarket matrix coordinate real general\" and \"ROWS COLUMNS ENTRIES\"";

/// Whether the header names the columns of triplets.
pub(super) fn are_announced(grid: &Grid) -> bool {
    let names = || grid.columns.iter().map(|&j| grid.name(j).to_lowercase());
    let is_pair = |pair: [&str; 2]| {
        names().take(2).map(|name| name.chars().take(3).collect::<String>()).eq(pair)
    };
    grid.width() == 3 && [["i", "j"], ["row", "col"]].into_iter().any(is_pair)
}

/// The matrix that a dense `array` lists, if it has three columns and names every diagonal entry, as
/// a strongly monotone matrix must. Indices count from 0 if one is 0.
pub(super) fn read(
    array: &Array,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Option<Result<Array, Error>> {
    let Array::Dense { shape: [_, 3], values } = array else { return None };
    let index = |x: f64| (x >= 0.0 && x.fract() == 0.0 && x < 1e15).then_some(x as usize);
    let entry = |&[i, j, value]: &[f64; 3]| Some((index(i)?, index(j)?, value));
    let mut entries: Vec<_> = values.as_chunks().0.iter().map(entry).collect::<Option<_>>()?;
    let first = usize::from(entries.iter().all(|entry| entry.0.min(entry.1) > 0));
    let (size, count) =
        (entries.iter().map(|entry| entry.0.max(entry.1)).max()? + 1 - first, entries.len() - 1);
    let is_repeated =
        entries[1..].iter().any(|entry| (entry.0, entry.1) == (size - 1 + first, size - 1 + first));
    // Matrix Market's line of sizes, without its banner.
    if first == 1 && entries[0] == (size, size, count as f64) && is_repeated {
        entries.remove(0);
    }
    entries.retain(|entry| entry.2 != 0.0);
    let places: BTreeSet<_> = entries.iter().map(|entry| (entry.0, entry.1)).collect();
    if places.iter().filter(|place| place.0 == place.1).count() < size {
        return None;
    }
    if places.len() < entries.len() {
        return Some(Err(Error::new(format!(
            "it seems to list row, column and value, but has an entry twice. If they are to add up, count from 1 and put {BANNER} above it."
        ))));
    }
    notes.push(Note::new(
        "triplets",
        format!("Each line was read as row, column and value, counting from {first}."),
    ));
    let entries = entries.into_iter().map(|(i, j, value)| (i - first, j - first, value));
    Some(limits.check([size, size], places.len()).map(|()| Array::sparse([size, size], entries)))
}

/// For three lines that are a square of numbers, and could be triplets too.
pub(super) fn doubt() -> Note {
    Note::new(
        "doubtful_triplets",
        format!(
            "It was read as a full matrix. If each line is row, column and value, put {BANNER} above it."
        ),
    )
}
