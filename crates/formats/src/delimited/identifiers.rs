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

/// In lower case, however they are parted.
fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, letter) in " ".chars().chain(heading.chars()).zip(heading.chars()) {
        spaced.extend((before.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

/// Whether it is named as an id, an index or a number, and its cells could be one's. The plainer the name,
/// the more they may repeat, as a subject's id does, or the index of frames that were joined end to end.
pub(super) fn is_named_so(grid: &Grid, column: usize) -> bool {
    let (heading, count) = (grid.heading(column), grid.rows.len());
    let (words, plain) = (words(heading), ["index", "idx", "row", "rownames", "node"]);
    let least_distinct = match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["id", ..] | [.., "id"] => count.min(3),
        [only] if plain.contains(only) => count / 3 + 1,
        _ if ["#", "level_0"].contains(&heading) => count / 3 + 1,
        [.., last]
            if plain.contains(last)
                || ["no", "nr", "num", "key", "serial"].contains(last)
                || last.ends_with("number")
                // As "userid" does, and "lipid" does not.
                || (last.ends_with("id") && (last.len() > 5 || *last == "rowid")) =>
        {
            count
        }
        _ => return false,
    };
    grid.down(column).all(|cell| count_of(cell).is_some() || cell.is_text())
        && grid.down(column).map(|cell| cell.text).collect::<BTreeSet<_>>().len() >= least_distinct
}

/// Whether it is distinct whole numbers that count up, or did before the rows were filtered or shuffled.
pub(super) fn counts_up(grid: &Grid, column: usize, is_first: bool) -> bool {
    let Some(numbers) = distinct_wholes(grid, column) else { return false };
    let (count, span) = (
        numbers.len(),
        numbers.last().zip(numbers.first()).map_or(0, |(last, first)| last - first),
    );
    let rises = grid.down(column).map(count_of).is_sorted();
    let is_run = span + 1 == count as u64;
    (count > 2 && rises && is_run)
        || (count >= ENOUGH_ROWS && (is_run || (is_first && (rises || span < 2 * count as u64))))
}
