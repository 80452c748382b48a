//! Splitting text into rows of cells.

use std::collections::BTreeMap;

use csv::{ReaderBuilder, StringRecord};

use super::Decimal;
use crate::number::{is_formula_error, is_missing};

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cells: StringRecord,
}

pub(super) fn is_text(cell: &str) -> bool {
    !Decimal::is_number(cell) && !is_missing(cell)
}

impl Row {
    pub(super) fn cell(&self, index: usize) -> &str {
        self.cells.get(index).unwrap_or("").trim().trim_matches('"')
    }

    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        (0..self.cells.len()).map(|index| self.cell(index)).filter(|cell| !cell.is_empty())
    }

    pub(super) fn starts_with_text(&self) -> bool {
        self.filled().next().is_some_and(is_text)
    }

    /// Between blanks, R puts the name of a row in quotes, even if that is a number.
    pub(super) fn starts_with_a_name(&self) -> bool {
        let is_quoted = |index| self.cells.get(index).is_some_and(|cell| cell.starts_with('"'));
        self.starts_with_text() || (is_quoted(0) && !is_quoted(1))
    }

    pub(super) fn starts_with_comment_sign(&self) -> bool {
        self.cell(0).starts_with(['#', '%']) && !is_formula_error(self.cell(0))
    }

    /// Among rows of this `width`. "#7" may name a row, and "#DIV/0!" is a cell to complain of.
    pub(super) fn is_comment(&self, width: usize) -> bool {
        let after_sign = self.cell(0).trim_start_matches(['#', '%']);
        self.starts_with_comment_sign()
            && (self.cells.len() != width
                || after_sign.is_empty()
                || after_sign.starts_with(' ')
                || !self.filled().any(Decimal::is_number))
    }
}

/// At each run of blanks that is outside quotes. A quote that is never closed is an inch.
fn words(line: &str) -> StringRecord {
    if !line.contains('"') {
        return line.split_whitespace().collect();
    }
    let (mut cells, mut rest) = (StringRecord::new(), line.trim());
    while !rest.is_empty() {
        let closes = |&(at, _): &(usize, &str)| {
            at > 0
                && !rest[..at].ends_with('\\')
                && rest[at + 1..].chars().next().is_none_or(char::is_whitespace)
        };
        let quoted =
            rest.starts_with('"').then(|| rest.match_indices('"').take(64).find(closes)).flatten();
        let end = quoted.map(|(at, _)| at + 1).or_else(|| rest.find(char::is_whitespace));
        let (cell, after) = rest.split_at(end.unwrap_or(rest.len()));
        cells.push_field(cell);
        rest = after.trim_start();
    }
    cells
}

/// The rows that are not blank.
pub(super) fn split(text: &str, delimiter: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    let rows: Box<dyn Iterator<Item = Row>> = if delimiter == b' ' {
        Box::new((1..).zip(text.lines()).map(|(line, cells)| Row { line, cells: words(cells) }))
    } else {
        let records = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes())
            .into_records();
        // A record's position is before the blank lines that lead up to it.
        let blank = |from: u64| {
            text.as_bytes().iter().skip(from as usize).take_while(|&&byte| byte == b'\n').count()
        };
        Box::new(records.map_while(Result::ok).map(move |cells| Row {
            line: cells.position().map_or(0, |at| at.line() as usize + blank(at.byte())),
            cells,
        }))
    };
    Box::new(rows.filter(|row| row.filled().next().is_some()))
}

/// The most common number of cells, the larger on a tie, and how many rows have it.
pub(super) fn usual_width<'a>(rows: impl Iterator<Item = &'a Row>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    rows.for_each(|row| *counts.entry(row.cells.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((0, 0))
}

pub(super) fn detect(text: &str, decimal: Option<Decimal>) -> u8 {
    let numeric_rows = |delimiter| {
        split(text, delimiter).take(50).filter(|row| row.filled().any(Decimal::is_number)).count()
    };
    let fits = |&delimiter: &u8| {
        let sample: Vec<Row> = split(text, delimiter).take(50).collect();
        let data = || sample.iter().filter(|row| row.filled().any(Decimal::is_number));
        // "1,5 2,5" also splits at its commas, but into cells that are two numbers each.
        let is_two_numbers = |cell: &str| {
            cell.contains(' ')
                && !Decimal::is_number(cell)
                && cell.split(' ').all(Decimal::is_number)
        };
        usual_width(data()).0 > 1
            && 2 * data().count() >= sample.len().saturating_sub(4)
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
