//! Telling what stands between the cells of a line.

use std::collections::BTreeMap;

use wire::Budget;

use super::Decimal;
use super::cells::{Cell, Cells, Row, counts_from};
use crate::{Error, Layout};

/// The bytes of a file that its separator is told from.
const SAMPLE: usize = 1 << 20;

/// The most common number of cells, and the larger on a tie.
pub(super) fn usual_width<'a>(rows: impl Iterator<Item = Row<'a>>) -> usize {
    let mut counts = BTreeMap::new();
    rows.for_each(|row| *counts.entry(row.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(0, |usual| usual.0)
}

/// Whether a file of vectors is one column with commas in its numbers, and not two of whole numbers. Those
/// would have two headings, two cells on each line, and no "-0" or "04".
fn is_one_column(text: &str) -> bool {
    let sample = Cells::sample(&text[..text.floor_char_boundary(SAMPLE)], b',');
    let (headings, data): (Vec<Row>, Vec<Row>) = sample.rows().partition(|row| !row.has_number());
    let could_be = |row: &Row| {
        row.len() <= 2
            && row.filled().all(|cell| !cell.number.is_nan() && !cell.text.contains('.'))
            && !row.cell(1).text.starts_with(['-', '+'])
    };
    let must_be = |row: &Row| {
        let after = row.cell(1).text;
        row.len() == 1 || row.cell(0).text == "-0" || (after.len() > 1 && after.starts_with('0'))
    };
    let is_heading =
        |row: &Row| row.len() == 1 && !row.cell(0).text.contains(' ') && !row.is_comment(1);
    // R and pandas may leave the corner out of a header over an index.
    let counts = |from| counts_from(from, data.iter().map(|row| row.cell(0)));
    let is_indexed = text.contains("\",") || counts(0) || counts(1);
    text.contains(',')
        && data.iter().all(could_be)
        && headings.iter().all(|row| row.len() == 1)
        && (data.iter().any(must_be) || (headings.last().is_some_and(is_heading) && !is_indexed))
}

fn detect(text: &str, decimal: Option<Decimal>) -> u8 {
    let text = &text[..text.floor_char_boundary(SAMPLE)];
    let numeric_rows =
        |delimiter| Cells::sample(text, delimiter).rows().filter(|row| row.has_number()).count();
    let fits = |&delimiter: &u8| {
        let sample = Cells::sample(text, delimiter);
        let data = || sample.rows().filter(|row| row.has_number());
        // "1,5 2,5" also splits at its commas, but into cells that are two numbers each.
        let is_two_numbers = |cell: Cell| {
            cell.text.contains(' ')
                && !cell.is_number()
                && cell.text.split(' ').all(Decimal::is_number)
        };
        // A header may fill the whole sample.
        let is_cut_short = text.len() + 4 > SAMPLE && data().count() == 0;
        is_cut_short
            || usual_width(data()) > 1
                && 2 * data().count() >= sample.rows().count().saturating_sub(4)
                // A bar or a semicolon in one cell of a comma's table makes numbers of that row alone.
                && (data().count() > 1 || numeric_rows(b',') <= 2)
                && !data().all(|row| row.filled().any(is_two_numbers))
    };
    let mut choices = b"\t;|,".iter().copied().filter(|&choice| {
        text.contains(char::from(choice)) && (choice != b',' || decimal != Some(Decimal::Comma))
    });
    let by_quotes = || (decimal == Some(Decimal::Comma) && text.contains("\",")).then_some(b',');
    choices.find(fits).or_else(by_quotes).unwrap_or(b' ')
}

/// The cells of a file, parted as the user says, as its first line announces, or as its lines show.
pub(crate) fn cells(
    text: &str,
    layout: &Layout,
    are_vectors: bool,
    budget: &Budget,
) -> Result<Cells, Error> {
    let first = text.lines().next().unwrap_or_default();
    let announced = first
        .trim_matches('"')
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next())
        .filter(u8::is_ascii);
    let text = if announced.is_some() { &text[first.len()..] } else { text };
    let delimiter = layout.delimiter.or(announced).unwrap_or_else(|| {
        if are_vectors && is_one_column(text) { b'\t' } else { detect(text, layout.decimal) }
    });
    Cells::of_text(text, delimiter, budget)
}
