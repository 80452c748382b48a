//! Rows of cells, from delimited text or from a sheet.

use std::ops::Range;

use wire::Budget;

use super::Decimal;
use crate::Error;
use crate::limits::Checks;
use crate::number::{self, is_formula_error, is_missing};

/// The rows that are not blank.
#[derive(Default)]
pub(crate) struct Cells {
    text: String,
    /// Where each cell's text ends, and its [`Cell::number`].
    cells: Vec<(usize, f64)>,
    /// Each row's line, and its cells.
    rows: Vec<(usize, Range<usize>)>,
    /// `None` for a sheet.
    pub(super) delimiter: Option<u8>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    all: &'a Cells,
    index: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    /// What a sheet stored, or what text is with a decimal point. NaN for anything else.
    pub(super) number: f64,
    /// Between blanks, R puts the name of a row in quotes, even if that is a number.
    pub(super) is_quoted: bool,
}

impl Cells {
    pub(super) fn of_text(text: &str, delimiter: u8, budget: &Budget) -> Result<Self, Error> {
        let [mut lines, mut count, mut widest] = [0; 3];
        for line in text.lines() {
            let own = match delimiter {
                b' ' => line.split_whitespace().count(),
                _ => 1 + line.bytes().filter(|&byte| byte == delimiter).count(),
            };
            let is_filled = usize::from(!line.is_empty());
            [lines, count, widest] = [lines + is_filled, count + own * is_filled, widest.max(own)];
        }
        // The reader of a line holds that line again, with 16 bytes for each cell.
        budget.charge(1, 2 * text.len() + 16 * (count + widest) + 64 * lines)?;
        let (room, cells) = (String::with_capacity(text.len()), Vec::with_capacity(count));
        let mut all = Self { text: room, cells, ..Self::default() };
        all.split(text, delimiter, usize::MAX);
        all.check(budget).map(|()| all)
    }

    /// The first rows of `text`, which is short.
    pub(super) fn sample(text: &str, delimiter: u8) -> Self {
        let mut all = Self::default();
        all.split(text, delimiter, 50);
        all
    }

    /// From cells that are not empty, each with its row, its column, its text and its number.
    pub(crate) fn of_sheet(
        mut found: Vec<(usize, usize, String, f64)>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        found.sort_unstable_by_key(|cell| (cell.0, cell.1));
        found.dedup_by_key(|cell| (cell.0, cell.1));
        let (mut all, width) =
            (Self::default(), found.iter().map(|cell| cell.1 + 1).max().unwrap_or(1));
        let rows = || found.chunk_by(|a, b| a.0 == b.0);
        budget.check([rows().count().max(1), width], rows().count().saturating_mul(width))?;
        budget.charge(rows().count(), 32 * width + 64)?;
        for row in rows() {
            let mut filled = row.iter().peekable();
            let cell = |column| {
                filled
                    .next_if(|cell| cell.1 == column)
                    .map_or(("", f64::NAN), |cell| (&*cell.2, cell.3))
            };
            all.push_row(row[0].0 + 1, (0..width).map(cell));
        }
        Ok(all)
    }

    fn check(&self, budget: &Budget) -> Result<(), Error> {
        let widest = self.rows().map(Row::len).max().unwrap_or(1);
        // A header and an index do not count against the limits.
        let [rows, cols] = [self.rows.len(), widest].map(|count| count.saturating_sub(1).max(1));
        budget.check(
            [rows, cols],
            self.cells.len().saturating_sub(rows + cols + 1).max(rows.max(cols)),
        )
    }

    fn push_row<'a>(&mut self, line: usize, cells: impl Iterator<Item = (&'a str, f64)>) {
        let (first, from) = (self.cells.len(), self.text.len());
        for (text, number) in cells {
            self.text.push_str(text.trim());
            self.cells.push((self.text.len(), number));
        }
        if self.text[from..].trim_matches('"').is_empty() {
            self.cells.truncate(first);
            self.text.truncate(from);
        } else {
            self.rows.push((line, first..self.cells.len()));
        }
    }

    fn split(&mut self, text: &str, delimiter: u8, most: usize) {
        fn parsed(cell: &str) -> (&str, f64) {
            (cell, number::parse(cell.trim().trim_matches('"')).unwrap_or(f64::NAN))
        }
        self.delimiter = Some(delimiter);
        if delimiter == b' ' {
            for (line, cells) in (1..).zip(text.lines()) {
                if self.rows.len() < most {
                    self.push_row(line, words(cells).map(parsed));
                }
            }
            return;
        }
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while self.rows.len() < most && reader.read_record(&mut record).unwrap_or(false) {
            // A record's position is before the blank lines that lead up to it.
            let blank = |from: u64| {
                text.as_bytes()[from as usize..].iter().take_while(|&&byte| byte == b'\n').count()
            };
            let line = record.position().map_or(0, |at| at.line() as usize + blank(at.byte()));
            self.push_row(line, record.iter().map(parsed));
        }
    }

    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        (0..self.rows.len()).map(|index| Row { all: self, index })
    }
}

impl Cell<'_> {
    pub(super) fn is_number(self) -> bool {
        !self.number.is_nan() || Decimal::is_number(self.text)
    }

    /// Neither a number nor the mark of a missing one.
    pub(super) fn is_text(self) -> bool {
        !self.is_number() && !is_missing(self.text)
    }

    /// Text that could be a heading, as an infinity could not.
    pub(super) fn is_name(self) -> bool {
        self.is_text() && self.text.parse::<f64>().is_err()
    }

    /// As a count is written: no sign, no point and no exponent.
    pub(super) fn whole(self) -> Option<u64> {
        self.text.bytes().all(|byte| byte.is_ascii_digit()).then(|| self.text.parse().ok())?
    }

    /// Whether it is a number that no count is written as.
    pub(super) fn has_fraction(self) -> bool {
        self.text.contains(['.', ',', 'e', 'E']) && self.is_number()
    }
}

impl<'a> Row<'a> {
    pub(super) fn line(self) -> usize {
        self.all.rows[self.index].0
    }

    pub(super) fn len(self) -> usize {
        self.all.rows[self.index].1.len()
    }

    /// Empty past the row's end.
    pub(super) fn cell(self, column: usize) -> Cell<'a> {
        let Some(k) = self.all.rows[self.index].1.clone().nth(column) else {
            return Cell { text: "", number: f64::NAN, is_quoted: false };
        };
        let (from, (end, number)) =
            (k.checked_sub(1).map_or(0, |k| self.all.cells[k].0), self.all.cells[k]);
        let text = &self.all.text[from..end];
        let is_quoted = text.starts_with('"');
        Cell { text: if is_quoted { text.trim_matches('"') } else { text }, number, is_quoted }
    }

    pub(super) fn filled(self) -> impl Iterator<Item = Cell<'a>> + Clone {
        (0..self.len()).map(move |j| self.cell(j)).filter(|cell| !cell.text.is_empty())
    }

    pub(super) fn has_number(self) -> bool {
        self.filled().any(Cell::is_number)
    }

    pub(super) fn starts_with_text(self) -> bool {
        self.filled().next().is_some_and(Cell::is_text)
    }

    /// Among rows of this `width`. "#7" may name a row, and "#DIV/0!" is a cell to complain of.
    pub(super) fn is_comment(self, width: usize) -> bool {
        let first = self.cell(0).text;
        let after_sign = first.trim_start_matches(['#', '%']);
        after_sign.len() < first.len()
            && !is_formula_error(first)
            && (self.len() != width
                || after_sign.is_empty()
                || after_sign.starts_with(' ')
                || !self.has_number())
    }

    /// For a message.
    pub(super) fn shown(self) -> String {
        crate::error::quote(
            &self.filled().take(20).map(|cell| cell.text).collect::<Vec<_>>().join(" "),
        )
    }
}

pub(super) fn counts_from<'a>(first: u64, cells: impl IntoIterator<Item = Cell<'a>>) -> bool {
    cells.into_iter().zip(first..).all(|(cell, count)| cell.whole() == Some(count))
}

/// At each run of blanks that is outside quotes. A quote that is never closed is an inch.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = line.trim();
    std::iter::from_fn(move || {
        let closes = |&(at, _): &(usize, &str)| {
            at > 0
                && !rest[..at].ends_with('\\')
                && rest[at + 1..].chars().next().is_none_or(char::is_whitespace)
        };
        let quoted =
            rest.starts_with('"').then(|| rest.match_indices('"').take(64).find(closes)).flatten();
        let end = quoted.map(|(at, _)| at + 1).or_else(|| rest.find(char::is_whitespace));
        let (cell, after) = rest.split_at(end.unwrap_or(rest.len()));
        rest = after.trim_start();
        (!cell.is_empty()).then_some(cell)
    })
}
