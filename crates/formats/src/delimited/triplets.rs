//! A sparse matrix as lines of row, column and value, with no Matrix Market header.

use std::collections::BTreeSet;

use super::grid::Grid;
use crate::{Array, Error, Limits, Note};

const BANNER: &str =
    "the lines \"%%MatrixMarket matrix coordinate real general\" and \"ROWS COLUMNS ENTRIES\"";

/// The matrix, if the header names the columns of triplets. `numbers` reads the grid.
pub(super) fn announced(
    grid: &Grid,
    numbers: &dyn Fn() -> Result<Array, Error>,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Option<Result<Array, Error>> {
    let names: Vec<String> = grid
        .columns
        .iter()
        .take(4)
        .map(|&j| grid.name(j).to_lowercase().chars().take(3).collect())
        .collect();
    let is_swapped = match &names.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["i", "j", _] | ["row", "col", _] => false,
        ["j", "i", _] | ["col", "row", _] => true,
        _ => return None,
    };
    let mut array = numbers().ok()?;
    if is_swapped {
        array.values_mut().chunks_mut(3).for_each(|entry| entry.swap(0, 1));
    }
    read(&array, limits, notes)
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
    let order = |entries: &[(usize, usize, f64)]| {
        entries.iter().map(|entry| entry.0.max(entry.1) + 1 - first).max()
    };
    // Matrix Market's line of sizes, without its banner.
    if order(&entries[1..])
        .is_some_and(|size| entries[0] == (size, size, (entries.len() - 1) as f64))
        && (first == 0
            || entries[1..].iter().any(|entry| (entry.0, entry.1) == (entries[0].0, entries[0].1)))
    {
        entries.remove(0);
    }
    let size = order(&entries)?;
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
