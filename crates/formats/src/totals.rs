//! Rows that may be the sum or the mean of the others.

use std::ops::Range;

use crate::error::quote;
use crate::{Error, Note};

/// Rows of numbers as they were written: samples of a table, or vectors.
pub(crate) trait Rows {
    fn shape(&self) -> [usize; 2];
    fn value(&self, row: usize, column: usize) -> f64;
    fn text(&self, row: usize, column: usize) -> &str;
    /// Its first cell, if that is text.
    fn name(&self, row: usize) -> &str;
    /// Where it stands, as in "line 7".
    fn place(&self, row: usize) -> String;
}

/// The most rows of summaries above the data, and below.
const ABOVE: usize = 2;
const BELOW: usize = 9;

/// No row is the sum or the mean of so many by chance.
const MANY: usize = 6;

/// One of fewer rows is too often the sum of the others by design, as in q, 2q, 3q.
const FEWEST: usize = 3;

/// Whether in every column the `row` is the sum of the `others`, or if it `may_be_mean` their mean, to
/// the digits that it was written with.
fn sums_up(
    rows: &dyn Rows,
    row: usize,
    others: impl Iterator<Item = usize> + Clone,
    may_be_mean: bool,
) -> bool {
    let (mut varying, mut most_terms) = (0, 0);
    for column in 0..rows.shape()[1] {
        let values = || others.clone().map(|i| rows.value(i, column));
        let (own, sum, count) = (rows.value(row, column), values().sum::<f64>(), values().count());
        let range = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        let decimals =
            rows.text(row, column).rsplit_once(['.', ',']).map_or(0, |parts| parts.1.len());
        let (digit, slack) = (0.5 * 0.1f64.powi(decimals as i32), 1e-9 * (own.abs() + range));
        let rounding = digit.min(0.02 * range) + slack;
        // A spreadsheet sums its cells before it rounds them.
        let summed = (digit * (1.0 + 1.5 * (count as f64).sqrt())).min(0.2 * range);
        let is_sum = (own - sum).abs() <= if count >= MANY { summed + slack } else { rounding };
        if !(is_sum || (may_be_mean && (own - sum / count as f64).abs() <= rounding)) {
            return false;
        }
        varying += usize::from(range > 0.0 && own != 0.0);
        most_terms = most_terms.max(values().filter(|&x| x != 0.0).count());
    }
    varying >= 2 && most_terms >= FEWEST
}

/// A subtotal, or a total of other rows than those in the file, shows only in its name.
pub(crate) fn is_named_so(name: &str, is_at_an_end: bool) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    let is_summary =
        |word: &str| ["sum", "summe", "gesamt", "mean", "average", "avg", "median"].contains(&word);
    words.any(|word| {
        ["total", "totals", "subtotal"].contains(&word) || (is_at_an_end && is_summary(word))
    })
}

/// Each is the sum of the rows since the one before, and the last row may be that of all.
fn subtotals(rows: &dyn Rows) -> Vec<usize> {
    let (count, mut found) = (rows.shape()[0], Vec::new());
    let (mut from, mut sum, mut misses) = (0, 0.0f64, 0);
    for i in 0..count {
        let is_near =
            i >= from + MANY && misses < 50 && (rows.value(i, 0) - sum).abs() < 0.01 * sum.abs();
        if is_near && sums_up(rows, i, from..i, false) {
            found.push(i);
            (from, sum) = (i + 1, 0.0);
        } else {
            (sum, misses) = (sum + rows.value(i, 0), misses + usize::from(is_near));
        }
    }
    let data = (0..from).filter(|i| found.binary_search(i).is_err());
    if from + 1 == count && sums_up(rows, from, data, true) {
        found.push(from);
    }
    found
}

/// The rows at the end that are all named as statistics are. One alone may be someone called Max.
fn statistics(rows: &dyn Rows) -> Range<usize> {
    let is_one = |&i: &usize| {
        let name = rows.name(i).to_lowercase();
        ["count", "min", "max", "sd", "std", "stdev"].contains(&&*name)
            || name.ends_with('%')
            || is_named_so(&name, true)
    };
    let count = rows.shape()[0];
    match (0..count).rev().take_while(is_one).count() {
        run @ 2..=BELOW if run < count => count - run..count,
        _ => 0..0,
    }
}

fn suspects(rows: &dyn Rows) -> Vec<usize> {
    let [count, width] = rows.shape();
    // What follows a total, such as a row of maxima, is no data either.
    let below = (count.saturating_sub(BELOW)..count).find(|&i| {
        sums_up(rows, i, 0..i, true)
            && (i + 1 == count
                || i >= MANY
                || !rows.name(i).is_empty()
                || sums_up(rows, i + 1, 0..i, true))
    });
    let is_above = |&end: &usize| (0..end).any(|i| sums_up(rows, i, end..count, true));
    let above = (1..=ABOVE.min(count)).rfind(is_above).unwrap_or(0);
    let mut found = subtotals(rows);
    found.extend((0..above).chain(below.unwrap_or(count)..count).chain(statistics(rows)));
    // In a sorted table a total is anywhere, and is half of its column's sum.
    let sums: Vec<f64> =
        (0..width.min(3)).map(|j| (0..count).map(|i| rows.value(i, j)).sum()).collect();
    let is_half = |&i: &usize| {
        sums.iter()
            .enumerate()
            .all(|(j, sum)| (2.0 * rows.value(i, j) - sum).abs() <= 0.01 * sum.abs())
    };
    found.extend(
        (0..count)
            .filter(is_half)
            .take(10)
            .find(|&i| sums_up(rows, i, (0..count).filter(move |&k| k != i), false)),
    );
    // Where most rows have such a name, it is a category.
    let is_at_an_end = |i: usize| {
        (i < ABOVE || i + BELOW >= count)
            && (0..count).filter(|&k| rows.name(k) == rows.name(i)).count() == 1
    };
    let named: Vec<usize> = (0..count)
        .filter(|&i| !rows.name(i).is_empty() && is_named_so(rows.name(i), is_at_an_end(i)))
        .collect();
    found.extend(named.iter().filter(|_| 2 * named.len() <= count));
    found.sort_unstable();
    found.dedup();
    found
}

/// The rows to leave out, in order. `keeps` is the user's word.
pub(crate) fn left_out(
    rows: &dyn Rows,
    keeps: Option<bool>,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>, Error> {
    let found = if keeps == Some(true) { Vec::new() } else { suspects(rows) };
    let describe = |&i: &usize| {
        format!(
            "{} ({})",
            rows.place(i),
            quote(if rows.name(i).is_empty() { rows.text(i, 0) } else { rows.name(i) })
        )
    };
    settle(&found.iter().map(describe).collect::<Vec<_>>(), keeps, notes).map(|()| found)
}

/// Refuses the totals at these `places`, unless the user has given a word on them.
pub(crate) fn settle(
    places: &[String],
    keeps: Option<bool>,
    notes: &mut Vec<Note>,
) -> Result<(), Error> {
    let (count, shown) = (places.len(), places[..places.len().min(8)].join(", "));
    if count > 0 && keeps.is_none() {
        return Err(Error::new(format!(
            "{shown} may hold totals or means of the others. Give --totals drop to leave that out, or --totals keep if it is data."
        )));
    }
    notes.extend((count > 0).then(|| {
        Note::new("total_row", format!("Totals were left out, {count} in all: {shown}."))
    }));
    Ok(())
}
