//! A sparse matrix as lines of row, column and value, with no Matrix Market header.

use wire::Budget;

use crate::limits::Checks;
use crate::{Array, Error, Note};

/// The matrix that three columns would list.
pub(super) struct Listed {
    matrix: Array,
    /// The first index: 0 if any is, and else 1.
    first: usize,
    has_repeat: bool,
    /// Whether the header names the columns of triplets.
    pub(super) is_announced: bool,
}

/// `None` unless the dense `array` names every diagonal entry, as a strongly monotone matrix must.
pub(super) fn read(
    array: &Array,
    headings: &[String],
    budget: &Budget,
) -> Result<Option<Listed>, Error> {
    let Array::Dense { shape: [count, 3], values } = array else { return Ok(None) };
    budget.charge(*count, 128)?;
    let names: Vec<String> =
        headings.iter().map(|own| own.to_lowercase().chars().take(3).collect()).collect();
    let is_swapped = match &names.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["i", "j", _] | ["row", "col", _] => Some(false),
        ["j", "i", _] | ["col", "row", _] => Some(true),
        _ => None,
    };
    let index = |x: f64| (x >= 0.0 && x.fract() == 0.0 && x < 1e15).then_some(x as usize);
    let entry = |&[i, j, value]: &[f64; 3]| {
        let [i, j] = if is_swapped == Some(true) { [j, i] } else { [i, j] };
        Some((index(i)?, index(j)?, value))
    };
    let Some(mut entries) = values.as_chunks().0.iter().map(entry).collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    let first = usize::from(entries.iter().all(|entry| entry.0.min(entry.1) > 0));
    let order = |entries: &[(usize, usize, f64)]| {
        entries.iter().map(|entry| entry.0.max(entry.1) + 1 - first).max().unwrap_or(0)
    };
    // Matrix Market's line of sizes, without its banner.
    let size = order(&entries[1..]);
    if *count > 1
        && entries[0] == (size, size, (count - 1) as f64)
        && (first == 0 || entries[1..].iter().any(|entry| (entry.0, entry.1) == (size, size)))
    {
        entries.remove(0);
    }
    let size = order(&entries);
    entries.retain(|entry| entry.2 != 0.0);
    let mut places: Vec<_> = entries.iter().map(|entry| (entry.0, entry.1)).collect();
    places.sort_unstable();
    places.dedup();
    if places.iter().filter(|place| place.0 == place.1).count() < size {
        return Ok(None);
    }
    budget.check([size, size], places.len())?;
    let has_repeat = places.len() < entries.len();
    let matrix = Array::sparse(
        [size, size],
        entries.into_iter().map(|(i, j, value)| (i - first, j - first, value)),
    );
    Ok(Some(Listed { matrix, first, has_repeat, is_announced: is_swapped.is_some() }))
}

impl Listed {
    pub(super) fn is_sound(&self) -> bool {
        !self.has_repeat
    }

    pub(super) fn take(self, notes: &mut Vec<Note>) -> Result<Array, Error> {
        if self.has_repeat {
            return Err(Error::new(
                "it seems to list row, column and value, but has an entry twice. If they are to add up, count from 1 and put the lines \"%%MatrixMarket matrix coordinate real general\" and \"ROWS COLUMNS ENTRIES\" above it.",
            ));
        }
        notes.push(Note::new(
            "triplets",
            format!("Each line was read as row, column and value, counting from {}.", self.first),
        ));
        Ok(self.matrix)
    }
}
