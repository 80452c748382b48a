//! Finding the rectangle of cells in delimited text.

use super::split::{Row, detect, is_text, split, usual_width};
use super::{Decimal, Dialect};
use crate::error::quote;
use crate::{Error, Limits, Note};

pub(super) struct Grid {
    pub(super) delimiter: u8,
    /// The last line of what was skipped at the top.
    pub(super) title: Option<Row>,
    pub(super) header: Option<Row>,
    pub(super) rows: Vec<Row>,
    /// The indices of the cells that are in use.
    pub(super) columns: Vec<usize>,
}

impl Grid {
    /// Skips blank rows, comments and titles. All other rows have the same width.
    pub(super) fn read(text: &str, dialect: Dialect, limits: &Limits) -> Result<Self, Error> {
        let announced = text
            .lines()
            .next()
            .and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.bytes().next())
            .filter(u8::is_ascii);
        let delimiter =
            dialect.delimiter.or(announced).unwrap_or_else(|| detect(text, dialect.decimal));
        let (mut rows, mut cells) = (Vec::new(), 0);
        for row in split(text, delimiter).filter(|row| !(announced.is_some() && row.line == 1)) {
            cells += row.cells.len();
            limits
                .check([rows.len() + 1, row.cells.len()], cells)
                .map_err(|error| error.on(row.line))?;
            rows.push(row);
        }
        let data = || rows.iter().filter(|row| row.filled().any(Decimal::is_number));
        let width = usual_width(data()).0;
        if width == 0 {
            return Err(Error::new(
                "it has no numbers. If it is delimited text, name its delimiter with --delimiter.",
            ));
        }
        let used = |j: &usize| data().any(|row| !row.cell(*j).is_empty());
        let last = (0..width).rev().find(used).unwrap_or(0);
        let span = last - (0..width).find(used).unwrap_or(0).min(last);
        let is_title = |(index, row): &(usize, &Row)| {
            let is_above_header = rows.get(index + 1).is_some_and(|next| {
                next.cells.len() == width
                    && !next.filled().any(Decimal::is_number)
                    && next.filled().any(is_text)
                    && !next.is_comment(width + 1)
            });
            // The headings of an index are empty, so a header may begin late.
            let count = row.filled().count();
            let ends_full = count > 1
                && 2 * count > span + 1
                && (0..count).all(|back| !row.cell(last.saturating_sub(back)).is_empty());
            let is_short = !ends_full
                && count < span.max(1 + usize::from(span > 0 && row.cell(last).is_empty()));
            row.starts_with_text()
                && (is_short
                    || is_above_header
                    || row.starts_with_comment_sign()
                        && (row.cells.len() != width
                            || (row.cell(0).len() == 1 && delimiter == b' ')
                            || rows.get(index + 1).is_some_and(Row::starts_with_comment_sign))
                    || row.filled().count() > width)
        };
        let titles = rows.iter().enumerate().take_while(is_title).count();
        let title = rows.drain(..titles).next_back();
        // R leaves the corner out of a header above row names, and so may pandas.
        let is_numbering = |row: &Row| row.filled().take(2).eq(["0", "1"].into_iter().take(last));
        if let Some(first) = rows.first_mut().filter(|first| {
            first.cells.len() + 1 == width
                && first.cells.len() == last
                && (first.starts_with_text() || is_numbering(first))
        }) {
            first.cells = [""].into_iter().chain(&first.cells).collect();
        }
        // A header may begin with "#".
        let top = rows.first().map(|first| first.line).filter(|_| rows[0].cells.len() == width);
        rows.retain(|row| Some(row.line) == top || !row.is_comment(width));
        let is_ragged = |row: &&Row| {
            row.cells.len() <= last || (width..row.cells.len()).any(|j| !row.cell(j).is_empty())
        };
        if let Some(row) = rows.iter().find(is_ragged) {
            let is_triangle =
                rows.windows(2).all(|pair| pair[0].cells.len().abs_diff(pair[1].cells.len()) == 1);
            let remedy = if is_triangle && rows.len() == width {
                "If it is one triangle of a symmetric matrix, fill the other with 0 and give --mirror."
            } else {
                "The file may be truncated, or need --delimiter."
            };
            let cause =
                format!("it has {} cells, but most rows have {width}. {remedy}", row.cells.len());
            return Err(Error::at(row.line, cause));
        }
        let columns =
            (0..width).filter(|&j| rows.iter().any(|row| !row.cell(j).is_empty())).collect();
        Ok(Self { delimiter, title, header: None, rows, columns })
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// The cells of one column, under the header.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// The cells of one row that are in use.
    pub(super) fn across<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> + Clone {
        self.columns.iter().map(|&j| row.cell(j))
    }

    pub(super) fn note_title(&self, notes: &mut Vec<Note>) {
        notes.extend(self.title.iter().map(|title| {
            let detail = format!(
                "The text down to line {} ({}) was taken for a title.",
                title.line,
                quote(title.cell(0))
            );
            Note::new("title_skipped", detail)
        }));
    }
}
