//! Telling a header and an index from data, even where they are numbers.

use std::collections::BTreeSet;

use super::Decimal;
use super::grid::Grid;
use super::split::{Row, is_text};
use crate::Note;
use crate::error::quote;

/// As a count is written: no sign, no point and no exponent.
pub(super) fn whole(cell: &str) -> Option<u64> {
    cell.bytes().all(|byte| byte.is_ascii_digit()).then(|| cell.parse().ok())?
}

/// Whether they count up, from 0 or from 1.
fn counts<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    (0..2).any(|first| {
        cells.clone().zip(first..).all(|(cell, count)| cell.parse() == Ok(f64::from(count)))
    })
}

fn rises<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let numbers: Option<Vec<f64>> = cells.map(|cell| cell.parse().ok()).collect();
    numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}

/// A heading without the sign of a comment, unless that is all of it.
pub(super) fn uncommented(cell: &str) -> &str {
    cell.strip_prefix('#').map(str::trim_start).filter(|name| !name.is_empty()).unwrap_or(cell)
}

impl Grid {
    /// Takes the first row for a header if it looks like one, unless the caller knows.
    pub(super) fn take_header(&mut self, known: Option<bool>) {
        let [first, rest @ ..] = &self.rows[..] else { return };
        let is_name = |cell: &str| {
            is_text(cell) && !cell.to_lowercase().trim_start_matches(['+', '-']).starts_with("inf")
                || cell.len() > 9 && cell.starts_with(char::is_alphabetic)
        };
        let numeric = || {
            (self.columns.iter())
                .filter(|&&j| rest.iter().take(20).any(|row| Decimal::is_number(row.cell(j))))
        };
        // One bad cell in a row of numbers is an error to report, not a header.
        let is_named = 2 * numeric().filter(|&&j| is_name(first.cell(j))).count()
            > numeric().filter(|&&j| !first.cell(j).is_empty()).count();
        let labels = || self.across(first).skip(1);
        let is_numbered = self.width() > 1
            && first.cell(self.columns[0]).is_empty()
            && (counts(labels()) || (self.width() > 3 && rises(labels())));
        if known.unwrap_or(is_named || is_numbered) {
            self.header = Some(self.rows.remove(0));
        }
    }

    /// The title's words, if there is one for each column: `numpy.savetxt` writes its header as a
    /// comment, and a header above a row of units looks like a title too.
    pub(super) fn title_as_header(&self) -> Option<Row> {
        let title = self.title.as_ref()?;
        let mut cells: Vec<&str> = title.cells.iter().collect();
        if title.starts_with_comment_sign() {
            cells[0] = cells[0].trim_start_matches(['#', '%', ' ']);
            cells = cells
                .iter()
                .flat_map(|cell| {
                    cell.split(|c| c == ',' || c == ';' || (c == ' ' && title.cells.len() == 1))
                })
                .filter(|cell| !cell.trim().is_empty())
                .collect();
        }
        let row = Row { line: title.line, cells: cells.into_iter().collect() };
        let is_whole = row.filled().count() + 1 >= self.width().max(3)
            && Some(row.cells.len()) > self.columns.last().copied();
        (is_whole && row.filled().count() <= self.width()).then_some(row)
    }

    /// Whether the first row and the first column hold the same labels. The corner of a strongly
    /// monotone matrix is above 0, so any other corner is no entry.
    pub(super) fn has_labels_on_both_sides(&self) -> bool {
        let (Some(first), Some(&left)) = (self.rows.first(), self.columns.first()) else {
            return false;
        };
        let (top, side) = (self.across(first).skip(1), self.cells(left).skip(1));
        let is_corner =
            !Decimal::is_number(first.cell(left)) || first.cell(left).parse() == Ok(0.0);
        self.header.is_none()
            && self.width() > 2
            && self.width() == self.rows.len()
            && is_corner
            && top.clone().collect::<BTreeSet<_>>().len() + 1 == self.width()
            && (top.clone().eq(side.clone()) || (counts(top) && counts(side)))
    }

    /// Whether a first row of whole numbers only numbers the columns, as pandas does by default.
    /// If that is in doubt, it is noted and kept.
    pub(super) fn is_numbered(&self, notes: &mut Vec<Note>) -> bool {
        let (None, [first, rest @ ..]) = (&self.header, &self.rows[..]) else { return false };
        let Some(numbers) = self
            .across(first)
            .map(whole)
            .collect::<Option<Vec<u64>>>()
            .filter(|all| all.len() > 1 && !rest.is_empty())
        else {
            return false;
        };
        let is_unlike = |&&j: &&usize| {
            rest.iter().all(|row| whole(row.cell(j).trim_start_matches('-')).is_none())
        };
        let (unlike, width, is_long) =
            (self.columns.iter().filter(is_unlike).count(), self.width(), rest.len() >= 3);
        let (rises, from_zero) = (numbers.is_sorted_by(|a, b| a < b), numbers[0] == 0);
        // Two frames side by side count from 0 each, and one whose columns were moved keeps their numbers.
        let restarts = numbers.windows(2).filter(|pair| Some(pair[1]) != pair[0].checked_add(1));
        let is_joined = from_zero
            && numbers.iter().any(|&number| number > 1 || numbers[1] == 1)
            && restarts.map(|pair| pair[1]).eq([0]);
        let is_moved =
            numbers.iter().copied().collect::<BTreeSet<_>>().into_iter().eq(0..width as u64);
        // The labels may be whole numbers in every row.
        let stands_out = unlike + 1 >= width && is_long;
        let is_clear = if self.first_row_counts() {
            width >= if from_zero { 3 } else { 5 } || (unlike > 0 && (from_zero || is_long))
        } else if rises {
            2 * unlike >= width && width >= 3 && is_long
        } else {
            (is_joined || is_moved) && width > 2 && unlike > 0 && is_long
        };
        if !is_clear
            && (self.first_row_counts()
                || is_joined
                || (rises && width >= 6)
                || (stands_out && rest.len() >= 8))
        {
            let detail = format!(
                "Line {} was read as data, though it could number the columns. If it does, give --header yes.",
                first.line
            );
            notes.push(Note::new("doubtful_header", detail));
        }
        is_clear
    }

    /// Whether the first row is a lone word above the labels in this `column`, among rising numbers or
    /// above numbers.
    pub(super) fn heads_labels(&self, column: usize) -> bool {
        let Some((first, top)) = self.rows.first().map(|first| (first, first.cell(column))) else {
            return false;
        };
        let (below, others) =
            (|| self.cells(column).skip(1), self.columns.iter().filter(|&&j| j != column));
        let is_among_numbers = self.width() > 2
            && rises(others.map(|&j| first.cell(j)))
            && below().all(|cell| cell != top);
        is_text(top) && self.rows.len() > 3 && (is_among_numbers || !below().any(is_text))
    }

    /// Leaves out the rows that repeat a `header`, as appending to a file does, and a last row of totals.
    pub(super) fn drop_strays(&mut self, header: Option<&Row>, notes: &mut Vec<Note>) {
        let (columns, header) = (&self.columns, header.or(self.header.as_ref()));
        // Among whole numbers, a sample may well equal a header of numbers.
        let header = header.filter(|header| {
            let is_own = |j: usize, cell: &str| {
                cell == header.cell(j) || whole(cell.trim_start_matches('-')).is_none()
            };
            columns.iter().any(|&j| {
                is_text(header.cell(j))
                    || self.rows.iter().all(|row| is_own(j, row.cell(j)))
                        && self.rows.iter().any(|row| row.cell(j).contains(['.', ',']))
            })
        });
        let is_repeat = |row: &mut Row| {
            header.is_some_and(|header| columns.iter().all(|&j| row.cell(j) == header.cell(j)))
        };
        if let [first, ..] = &self.rows.extract_if(.., is_repeat).collect::<Vec<_>>()[..] {
            notes.push(Note::new(
                "header_repeated",
                format!(
                    "The header comes again, first on line {}, and was left out there.",
                    first.line
                ),
            ));
        }
        let is_total = |row: &Row| {
            let words =
                ["total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average"];
            row.filled()
                .next()
                .is_some_and(|name| words.contains(&name.to_lowercase().trim_end_matches(':')))
        };
        if self.rows.iter().filter(|row| is_total(row)).count() == 1
            && let Some(last) = self.rows.pop_if(|row| is_total(row))
        {
            notes.push(Note::new(
                "total_row",
                format!("Line {} was taken for a row of totals, and left out.", last.line),
            ));
        }
    }

    pub(super) fn name(&self, column: usize) -> String {
        let named = self
            .header
            .as_ref()
            .map(|header| uncommented(header.cell(column)))
            .filter(|name| !name.is_empty());
        named.map_or_else(|| (column + 1).to_string(), str::to_owned)
    }

    /// Whether the header says that the first column only numbers or names the rows.
    pub(super) fn has_index_heading(&self) -> bool {
        let heading = self
            .header
            .as_ref()
            .zip(self.columns.first())
            .map(|(header, &j)| header.cell(j).to_lowercase());
        self.width() > 1
            && heading.is_some_and(|heading| {
                ["", "unnamed: 0"].contains(&&*heading)
                    || ["index", "#", "row", "no", "no.", "nr"].contains(&&*heading)
                        && self.first_column_counts()
            })
    }

    pub(super) fn has_row_names(&self) -> bool {
        self.has_index_heading()
            || (self.width() > 1
                && self.rows.len() > 1
                && self.rows.iter().all(Row::starts_with_a_name))
    }

    pub(super) fn first_column_counts(&self) -> bool {
        self.width() > 1 && self.rows.len() > 1 && counts(self.cells(self.columns[0]))
    }

    pub(super) fn first_row_counts(&self) -> bool {
        self.header.is_none() && self.rows.first().is_some_and(|row| counts(self.across(row)))
    }

    /// The whole numbers of a column, in order of size, if it has nothing else and none twice.
    pub(super) fn distinct_wholes(&self, column: usize) -> Option<BTreeSet<u64>> {
        let count = |cell: &str| {
            cell.parse().ok().filter(|x: &f64| x.fract() == 0.0 && (0.0..1e18).contains(x))
        };
        self.cells(column)
            .map(|cell| whole(cell).or_else(|| count(cell).map(|x| x as u64)))
            .collect::<Option<BTreeSet<u64>>>()
            .filter(|all| all.len() == self.rows.len())
    }

    pub(super) fn drop_first_column(&mut self, notes: &mut Vec<Note>) {
        if self.width() > 1 {
            self.columns.remove(0);
            notes.push(Note::new(
                "index_column",
                "The first column was taken for an index, and left out.",
            ));
        }
    }

    /// `more` is added to the note.
    pub(super) fn drop_first_row(&mut self, more: &str, notes: &mut Vec<Note>) -> Row {
        let first = self.rows.remove(0);
        let shown = quote(&self.across(&first).take(20).collect::<Vec<_>>().join(" "));
        let detail = format!(
            "The first row ({shown}) was taken for the numbers of the columns, and left out.{more}"
        );
        notes.push(Note::new("index_row", detail));
        first
    }
}
