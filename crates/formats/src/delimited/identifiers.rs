//! Columns that may only tell rows apart, and then must not be fitted.

use std::collections::BTreeSet;

use super::cells::Cell;
use super::grid::Grid;

/// With fewer rows, whole numbers rise or lie close together by chance.
const ENOUGH_ROWS: usize = 8;

/// Also as a float, which an index becomes in an array.
fn count_of(cell: Cell) -> Option<u64> {
    let is_whole = cell.number.fract() == 0.0 && (0.0..1e19).contains(&cell.number);
    cell.whole().or(is_whole.then_some(cell.number as u64))
}

/// The whole numbers of a column, if it has nothing else and none twice.
pub(super) fn distinct_wholes(grid: &Grid, column: usize) -> Option<BTreeSet<u64>> {
    let mut seen = BTreeSet::new();
    grid.down(column).all(|cell| count_of(cell).is_some_and(|own| seen.insert(own))).then_some(seen)
}

/// Whether a heading's first or last word is an id, an index or a number, however its words are parted.
fn is_such_a_name(heading: &str) -> bool {
    let mut spaced = String::new();
    for (before, letter) in " ".chars().chain(heading.chars()).zip(heading.chars()) {
        spaced.extend((before.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    let words: Vec<&str> =
        spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let endings =
        ["id", "index", "idx", "no", "nr", "num", "number", "key", "row", "rownames", "serial"];
    words.first().is_some_and(|&first| first == "id")
        || words.last().is_some_and(|last| {
            endings.contains(last) || last.ends_with("id") || last.ends_with("number")
        })
        || ["#", "level_0"].contains(&heading)
}

/// Whether it is named as an identifier, and its cells could be one's. Frames that were joined end to end
/// repeat theirs.
pub(super) fn is_named_so(grid: &Grid, column: usize) -> bool {
    is_such_a_name(grid.heading(column))
        && grid.down(column).all(|cell| count_of(cell).is_some() || cell.is_text())
        && 3 * grid.down(column).map(|cell| cell.text).collect::<BTreeSet<_>>().len()
            > grid.rows.len()
}

/// Whether it is distinct whole numbers that count up, or did before the rows were filtered or shuffled.
pub(super) fn counts_up(grid: &Grid, column: usize, is_first: bool) -> bool {
    let Some(numbers) = distinct_wholes(grid, column) else { return false };
    let (count, span) = (
        numbers.len(),
        numbers.last().zip(numbers.first()).map_or(0, |(last, first)| last - first),
    );
    let rises = grid.down(column).map(count_of).is_sorted();
    (count > 2 && rises && span == count as u64 - 1)
        || (count >= ENOUGH_ROWS && (span < 2 * count as u64 || (rises && is_first)))
}
