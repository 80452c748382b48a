//! Telling a header and an index from data where they are numbers.

use std::collections::BTreeSet;

use super::cells::{Cell, counts_from};
use super::grid::Grid;
use super::identifiers;
use crate::error::quote;
use crate::{Error, Note, totals};

/// Whether a row or a column only labels the others.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Labels {
    Yes,
    No,
    Maybe,
}

/// From so many columns on, no table's first sample is 0, 1, 2 and so on.
const WIDE: usize = 8;

impl Labels {
    /// With the user's word, if there is one.
    pub(super) fn unless(self, known: Option<bool>) -> Self {
        known.map_or(self, |known| if known { Self::Yes } else { Self::No })
    }
}

impl Grid<'_> {
    /// Of a first row that is mostly numbers.
    pub(super) fn first_row(&self, is_table: bool) -> Labels {
        let (None, [first, rest @ ..]) = (&self.header, &self.rows[..]) else { return Labels::No };
        let (numbered, others): (Vec<usize>, Vec<usize>) =
            self.columns.iter().partition(|&&j| first.cell(j).is_number());
        let comes_again = |&j: &usize| {
            first.cell(j).is_text() && rest.iter().any(|row| row.cell(j).text == first.cell(j).text)
        };
        let is_repeat = |row: &&super::cells::Row| {
            self.columns.iter().all(|&j| row.cell(j).text == first.cell(j).text)
        };
        let below: Vec<_> = rest.iter().filter(|row| !is_repeat(row)).collect();
        if rest.is_empty()
            || numbered.is_empty()
            || (others.iter().any(comes_again) && below.len() == rest.len())
        {
            return Labels::No;
        }
        let (cells, count) = (|| numbered.iter().map(|&j| first.cell(j)), numbered.len());
        let wholes: BTreeSet<u64> = cells().filter_map(Cell::whole).collect();
        let is_whole = cells().all(|cell| cell.whole().is_some());
        // Every column but one, which may hold labels, has fractions below.
        let is_unlike = |&&j: &&usize| below.iter().all(|row| row.cell(j).has_fraction());
        let stands_out = is_whole
            && count > 1
            && numbered.iter().filter(is_unlike).count() + usize::from(is_table) >= count;
        let (corner, side) =
            (first.cell(self.columns[0]), || rest.iter().map(|row| row.cell(self.columns[0])));
        let has_corner = corner.text.is_empty() && side().all(|cell| !cell.text.is_empty());
        let has_name = others
            .iter()
            .any(|&j| first.cell(j).is_name() && rest.iter().all(|row| row.cell(j).is_number()));
        let has_labels_beside = side().all(|cell| cell.whole().is_some() || cell.is_name());
        let has_same_beside = side().map(|cell| cell.text).eq(cells().map(|cell| cell.text));
        let rises = count > 2 && cells().map(|cell| cell.number).is_sorted_by(|a, b| a < b);
        let (from_0, from_1) = (counts_from(0, cells()), counts_from(1, cells()));
        // Frames that were joined or rearranged keep their numbers.
        let is_rearranged = count > 3
            && wholes.len() + usize::from(cells().next_back().is_some_and(|last| last.text == "0"))
                >= count
            && wholes.iter().copied().eq(0..wholes.len() as u64);
        if from_0 && (has_corner || (has_name && count > 1) || (is_table && count >= WIDE))
            || (stands_out && (from_0 || is_rearranged))
            || (has_same_beside && (has_corner || (corner.is_name() && count > 1)))
            || (has_corner && has_labels_beside && (from_1 || rises || stands_out))
        {
            return Labels::Yes;
        }
        // A word that never comes again, over classes that do.
        let heads_classes = |&j: &usize| {
            let classes: BTreeSet<&str> = rest.iter().map(|row| row.cell(j).text).collect();
            first.cell(j).is_name() && 2 * classes.len() <= rest.len()
        };
        let is_joined = is_whole
            && count > 2
            && wholes.len() + 1 >= count
            && wholes.iter().copied().eq(0..wholes.len() as u64);
        let may_be = from_0
            || (is_table && others.iter().any(heads_classes))
            || (is_joined && numbered.iter().any(|j| is_unlike(&j)))
            || (from_1 && count > 1)
            || (stands_out && count > 2 && wholes.len() + 1 >= count && rest.len() > 2);
        if may_be { Labels::Maybe } else { Labels::No }
    }

    /// Whether the heading of the `column` is empty, as pandas and R leave an index's, or is what they put
    /// there when they read such a file back.
    pub(super) fn is_unheaded(&self, column: usize) -> bool {
        let mut leading =
            self.columns.iter().take(WIDE).take_while(|&&j| self.heading(j).is_empty());
        let leads = leading.any(|&j| j == column);
        let is_filled_in =
            ["Unnamed: ", "..."].iter().any(|prefix| self.heading(column).starts_with(prefix))
                && self.down(column).all(|cell| cell.whole().is_some());
        self.header.is_some() && (leads || is_filled_in)
    }

    /// Whether the `column` is the first, and R has quoted it as the names of the rows.
    pub(super) fn is_quoted(&self, column: usize) -> bool {
        self.columns.first() == Some(&column)
            && self
                .rows
                .iter()
                .all(|row| row.cell(column).is_quoted && !row.cell(column + 1).is_quoted)
    }

    /// Of a matrix or of vectors.
    pub(super) fn first_column(&self) -> Labels {
        let &[first, second, ..] = &self.columns[..] else { return Labels::No };
        let is_named =
            self.down(first).all(|cell| {
                cell.is_name()
                    || !cell.is_number()
                        && cell.text.starts_with(char::is_alphabetic)
                        && self.header.is_some()
            }) && (self.rows.len() > 1 || self.header.is_some() || self.columns.len() > 2);
        let stands_out = || self.columns[1..].iter().all(|&j| self.down(j).all(Cell::has_fraction));
        let from_0 = self.rows.len() > 1 && counts_from(0, self.down(first));
        let counts = from_0 || (self.rows.len() > 1 && counts_from(1, self.down(first)));
        let is_named_so = identifiers::is_named_so(self, first);
        if self.is_unheaded(first)
            || self.is_quoted(first)
            || is_named
            || (counts && is_named_so)
            || (from_0 && self.header.is_none() && stands_out())
        {
            return Labels::Yes;
        }
        let is_series = self.columns[1..] == [second]
            && identifiers::distinct_wholes(self, first).is_some()
            && stands_out();
        // As times do.
        let rises = self.header.is_some()
            && self.rows.len() > 3
            && self.down(first).map(|cell| cell.number).is_sorted_by(|a, b| a < b);
        if counts || rises || is_series || is_named_so || identifiers::counts_up(self, first, true)
        {
            Labels::Maybe
        } else {
            Labels::No
        }
    }

    /// The columns of an index: the first, and any more that have no heading.
    pub(super) fn index_width(&self) -> usize {
        1 + self.columns.iter().skip(1).take_while(|&&j| self.is_unheaded(j)).count()
    }

    /// Takes those for an index, and gives the rows' names.
    pub(super) fn take_index(&mut self, notes: &mut Vec<Note>) -> Vec<String> {
        let count = self.index_width();
        if count >= self.columns.len() {
            return Vec::new();
        }
        notes.push(Note::new("index_column", "The first column was taken for an index."));
        let last = self.columns.drain(..count).next_back().unwrap_or_default();
        self.down(last).map(|cell| cell.text.to_owned()).collect()
    }

    /// Takes out a last row that is named as a total, and a last column if the cells `are_alike`. A
    /// spreadsheet's need not have a number in every cell.
    pub(super) fn drop_totals(
        &mut self,
        are_alike: bool,
        keeps: Option<bool>,
        notes: &mut Vec<Note>,
    ) -> Result<(), Error> {
        let is_total =
            |name: &str| keeps != Some(true) && name.len() < 12 && totals::is_named_so(name, false);
        let mut places = Vec::new();
        if let [_, .., before, last] = self.rows[..]
            && [before, last].map(|row| is_total(row.cell(self.columns[0]).text)) == [false, true]
        {
            places.push(format!("line {} ({})", last.line(), last.shown()));
            self.rows.pop();
        }
        if let [_, _, .., last] = self.columns[..]
            && are_alike
            && is_total(self.heading(last))
        {
            places.push(format!("column {} ({})", last + 1, quote(self.heading(last))));
            self.columns.pop();
        }
        totals::settle(&places, keeps, notes)
    }

    /// Of the columns in use. None if there is no header.
    pub(super) fn headings(&self) -> Vec<String> {
        self.header
            .iter()
            .flat_map(|header| self.columns.iter().map(|&j| header[j].clone()))
            .collect()
    }

    /// `flag` settles it.
    pub(super) fn doubtful_row(&self, flag: &str) -> Error {
        let cause = format!(
            "{} may number the columns, or be data. Give {flag} yes if it is a header, or {flag} no if it is data.",
            self.rows[0].shown()
        );
        Error::at(self.rows[0].line(), cause)
    }

    pub(super) fn doubtful_column(&self, flag: &str) -> Error {
        let shown = quote(
            &self
                .down(self.columns[0])
                .take(10)
                .map(|cell| cell.text)
                .collect::<Vec<_>>()
                .join(" "),
        );
        Error::new(format!(
            "its first column ({shown}) may number the rows, or be data. Give {flag} yes if it is an index, or {flag} no if it is data."
        ))
    }
}
