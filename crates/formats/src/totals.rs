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
const BELOW: usize = 6;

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
        let rounding =
            (0.5 * 0.1f64.powi(decimals as i32)).min(0.02 * range) + 1e-9 * (own.abs() + range);
        let is_near = |other: f64| (own - other).abs() <= rounding;
        if !(is_near(sum) || (may_be_mean && is_near(sum / count as f64))) {
            return false;
        }
        varying += usize::from(range > 0.0 && own != 0.0);
        most_terms = most_terms.max(values().filter(|&x| x != 0.0).count());
    }
    varying >= 2 && most_terms >= FEWEST
}

/// A subtotal, or a total of other rows than those in the file, shows only in its name.
fn is_named_so(name: &str, is_at_an_end: bool) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    let is_summary = |word: &str| ["sum", "summe", "gesamt", "mean", "average"].contains(&word);
    words.any(|word| {
        ["total", "totals", "subtotal"].contains(&word) || (is_at_an_end && is_summary(word))
    })
}

fn suspects(rows: &dyn Rows) -> Vec<usize> {
    let [count, width] = rows.shape();
    let block = |range: Range<usize>| range.collect::<Vec<_>>();
    // What follows a total, such as a row of maxima, is no data either.
    let below = (count.saturating_sub(BELOW)..count).find(|&i| {
        sums_up(rows, i, 0..i, true)
            && (i + 1 == count || !rows.name(i).is_empty() || sums_up(rows, i + 1, 0..i, true))
    });
    let above = (0..ABOVE.min(count)).rfind(|&i| sums_up(rows, i, i + 1..count, true));
    let mut found = [above.map(|i| block(0..i + 1)), below.map(|i| block(i..count))]
        .into_iter()
        .flatten()
        .flatten()
        .collect::<Vec<_>>();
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
    let shown = found.iter().take(8).map(describe).collect::<Vec<_>>().join(", ");
    match (found.len(), keeps) {
        (0, _) => {}
        (count, Some(_)) => notes.push(Note::new(
            "total_row",
            format!("Totals were left out, {count} in all: {shown}."),
        )),
        (_, None) => {
            return Err(Error::new(format!(
                "{shown} may hold totals or means of the others. Give --totals drop to leave that out, or --totals keep if it is data."
            )));
        }
    }
    Ok(found)
}
