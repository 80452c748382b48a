//! Finding the rectangle of data among a file's cells, and the text above it.

use wire::Budget;

use super::Decimal;
use super::cells::{Cell, Cells, Row};
use super::separator::usual_width;
use crate::error::{address, quote};
use crate::lookup::loosely;
use crate::number::not_a_number;
use crate::{Error, Note};

pub(super) struct Grid<'a> {
    pub(super) cells: &'a Cells,
    /// A heading for each cell of a row.
    pub(super) header: Option<Vec<String>>,
    /// At least one, unless the only one was a header.
    pub(super) rows: Vec<Row<'a>>,
    /// The places of the cells that are in use.
    pub(super) columns: Vec<usize>,
    pub(super) width: usize,
}

/// What is known of a file's header.
#[derive(Clone, Copy, Default)]
pub(super) struct Hints<'a> {
    pub(super) is_there: Option<bool>,
    /// One of its headings.
    pub(super) heading: Option<&'a str>,
    /// Whether it may be a comment, as `numpy.savetxt` writes it.
    pub(super) may_be_comment: bool,
}

/// A heading for each of `width` cells, if the `row` has as many. Rows that end in a separator have one cell
/// that is `spare`.
fn headings(row: Row, width: usize, spare: bool) -> Option<Vec<String>> {
    let mut texts: Vec<&str> = (0..row.len()).map(|j| row.cell(j).text).collect();
    if row.is_comment(width) {
        texts[0] = texts[0].trim_start_matches(['#', '%', ' ']);
        if texts.len() != width {
            let is_alone = texts.len() == 1;
            let words = texts.iter().flat_map(|text| {
                text.split(move |c| c == ',' || c == ';' || (c == ' ' && is_alone))
            });
            texts = words.map(str::trim).filter(|word| !word.is_empty()).collect();
        }
    } else if texts.len() + 1 == width && width > 1 {
        // R leaves the corner out of a header above row names, and so may pandas.
        texts.insert(if spare { width - 1 } else { 0 }, "");
    }
    while texts.len() > width && texts.pop_if(|last| last.is_empty()).is_some() {}
    (texts.len() == width).then(|| texts.into_iter().map(str::to_owned).collect())
}

/// Whether a row under a header could hold units. That of a ratio is 1.
fn is_units(row: Row) -> bool {
    let is_unit = |text: &str| {
        text != "NA"
            && !text
                .trim_start_matches(['-', '+', '.', '<', '>', '~', '$', '€', '£'])
                .starts_with(|c: char| c.is_ascii_digit())
            || text == "1"
            || ["1/", "10^"].iter().any(|start| text.starts_with(start))
    };
    row.filled().all(|cell| is_unit(cell.text))
        && (row.filled().any(Cell::is_name) || row.filled().all(|cell| cell.text == "-"))
}

impl<'a> Grid<'a> {
    /// Leaves out comments, titles and units, and takes a header of text. All other rows have one width.
    pub(super) fn new(
        cells: &'a Cells,
        hints: Hints,
        budget: &Budget,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let width = usual_width(cells.rows().filter(|row| row.has_number() && !row.is_comment(0)));
        let width = if width > 0 {
            width
        } else {
            usual_width(cells.rows().filter(|row| row.has_number() && !row.is_comment(row.len())))
        };
        let sample: Vec<Row> = cells
            .rows()
            .rev()
            .filter(|row| row.len() == width && row.has_number())
            .take(20)
            .collect();
        if sample.is_empty() {
            let first = cells
                .rows()
                .next()
                .map(|row| format!(", and its first cell is {}", quote(row.cell(0).text)));
            return Err(Error::new(format!(
                "it has no numbers{}. Write each as a plain number, or name the delimiter with --delimiter.",
                first.unwrap_or_default()
            )));
        }
        budget.charge(width, 320)?;
        let numeric: Vec<usize> =
            (0..width).filter(|&j| sample.iter().any(|row| row.cell(j).is_number())).collect();
        let spare = cells.rows().all(|row| row.cell(width - 1).text.is_empty());
        let headings = |row: Row| headings(row, width, spare);
        // Among names, "# 6" is one more.
        let is_comment = |row: &Row| {
            let is_name = || row.cell(0).text.trim_start_matches(['#', ' ']).parse::<u64>().is_ok();
            row.is_comment(width) && !(numeric[0] > 0 && row.len() == width && is_name())
        };
        let is_header = |row: Row<'a>| {
            let among =
                |test: fn(Cell<'a>) -> bool| numeric.iter().filter(|&&j| test(row.cell(j))).count();
            // One bad cell in a row of numbers is an error to report, and no header.
            among(Cell::is_name) > among(Cell::is_number)
        };
        let names_a_heading = |row: Row| {
            let wanted = hints
                .heading
                .filter(|own| !Decimal::is_number(own) && hints.is_there != Some(false))
                .map(loosely);
            wanted.is_some_and(|wanted| {
                headings(row).is_some_and(|all| all.iter().any(|own| loosely(own) == wanted))
            })
        };
        let count = cells.rows().count();
        let is_above_data = |(place, row): &(usize, Row<'a>)| {
            let is_short = row.len() != width
                || (2 * row.filled().count() <= width + 1
                    && row.cell(numeric[numeric.len() - 1]).text.is_empty());
            // Some files begin with the count of their rows.
            let is_count = row.len() < width
                && row.cell(0).whole() == Some((count - place - 1) as u64)
                && count - place > 2;
            let is_numbering = row.len() + 1 == width
                && row.filled().zip(0..).all(|(cell, k)| cell.whole() == Some(k));
            is_comment(row)
                || (is_short && row.starts_with_text())
                || (is_short && *place < 20 && cells.rows().nth(place + 1).is_some_and(is_header))
                || is_header(*row)
                || (*place > 0 && !row.has_number() && is_units(*row))
                || is_count
                || is_numbering
                || (*place < 20 && names_a_heading(*row))
        };
        let mut top: Vec<Row> = cells
            .rows()
            .enumerate()
            .take(count - 1)
            .take_while(is_above_data)
            .map(|own| own.1)
            .collect();
        let is_full = |row: &Row| {
            headings(*row).is_some_and(|all| {
                let rest = || numeric.iter().filter(|&&j| j > 0 || width == 1);
                4 * rest().filter(|&&j| !all[j].is_empty()).count() >= 3 * rest().count()
            })
        };
        let is_plain = |k: &usize| {
            !top[*k].is_comment(width)
                && is_full(&top[*k])
                && !(top[*k].len() < width
                    && top[*k].has_number()
                    && top[*k].cell(0).whole() > Some(0)
                    && !top[*k].cell(0).is_quoted)
        };
        // Of several full rows that touch, the first has the names and the others their units.
        let has_one_above = |k: &usize| {
            width > 1
                && *k > 0
                && top[k - 1].line() + 1 == top[*k].line()
                && top[k - 1].len() == width
                && is_plain(&(k - 1))
        };
        let last = || (0..top.len()).rev();
        let header = (last().rev().find(|&k| names_a_heading(top[k])))
            .or_else(|| last().filter(is_plain).find(|k| !has_one_above(k)))
            .or_else(|| {
                last()
                    .take(1)
                    .find(|&k| hints.may_be_comment && top[k].is_comment(width) && is_full(&top[k]))
            });
        // A row under the header that holds no units is data, however bad.
        let data = header.and_then(|k| match hints.is_there {
            Some(false) => Some(k).filter(|&k| !top[k].is_comment(width)),
            _ => (k + 1..top.len()).find(|&k| {
                !top[k].is_comment(width) && !is_units(top[k]) && !names_a_heading(top[k])
            }),
        });
        top.truncate(data.unwrap_or(top.len()));
        let header = header.filter(|_| hints.is_there != Some(false));
        let (titles, units) = top.split_at(header.unwrap_or(top.len()));
        notes.extend(titles.iter().rfind(|row| !row.is_comment(width)).map(|row| {
            Note::new(
                "title_skipped",
                format!(
                    "The text down to line {} ({}) was taken for a title.",
                    row.line(),
                    row.shown()
                ),
            )
        }));
        notes.extend(units.iter().skip(1).filter(|row| !row.is_comment(width)).take(3).map(
            |row| {
                Note::new(
                    "units_row",
                    format!(
                        "Line {} ({}) was taken for a row of units under the header, and left out.",
                        row.line(),
                        row.shown()
                    ),
                )
            },
        ));
        let mut rows: Vec<Row> =
            cells.rows().skip(top.len()).filter(|row| !is_comment(row)).collect();
        let is_footnote = |row: &mut Row| {
            width > 2
                && row.filled().count() == 1
                && row.cell(0).is_name()
                && row.cell(0).text.contains(' ')
        };
        while let Some(row) = rows.pop_if(is_footnote) {
            let detail = format!("Line {} ({}) was taken for a footnote.", row.line(), row.shown());
            notes.extend(
                rows.last()
                    .is_none_or(|row| row.has_number())
                    .then(|| Note::new("title_skipped", detail)),
            );
        }
        let first = || rows.iter().map(|row| row.cell(0));
        if let Some(row) = header
            .map(|k| top[k])
            .filter(|row| row.len() + 1 == width && !spare && !row.is_comment(width))
            && first().any(|cell| cell.has_fraction() && !cell.is_quoted)
            && !first().map(|cell| cell.number).is_sorted()
        {
            let cause = format!(
                "the header has {} names, but the rows have {width} cells. Add the one that is missing, or an empty one over an index.",
                row.len()
            );
            return Err(Error::at(row.line(), cause));
        }
        let header = header.and_then(|k| headings(top[k]));
        let is_used = |&j: &usize| {
            header.as_ref().is_some_and(|own| !own[j].is_empty())
                || rows.iter().any(|row| !row.cell(j).text.is_empty())
        };
        let columns: Vec<usize> = (0..width).filter(is_used).collect();
        let mut grid = Self { cells, header, rows, columns, width };
        grid.drop_repeated_header(notes);
        grid.check_widths(numeric[numeric.len() - 1]).map(|()| grid)
    }

    /// No row may end before the `last` column of numbers, or go on past the others.
    fn check_widths(&self, last: usize) -> Result<(), Error> {
        let (rows, width) = (&self.rows, self.width);
        let is_ragged = |row: &&Row| {
            row.len() <= last || (width..row.len()).any(|j| !row.cell(j).text.is_empty())
        };
        let Some(row) = rows.iter().find(is_ragged) else {
            return if rows.is_empty() {
                Err(Error::new("it has a header, and no rows."))
            } else {
                Ok(())
            };
        };
        let is_triangle = rows.windows(2).all(|pair| pair[0].len().abs_diff(pair[1].len()) == 1);
        let remedy = if is_triangle && rows.len() == width {
            "If it is one triangle of a symmetric matrix, fill the other with 0 and give --mirror."
        } else {
            "Remove it if it is no data. The file may also be truncated, or need --delimiter."
        };
        Err(Error::at(
            row.line(),
            format!(
                "most rows have {width} cells, and this one ({}) has {}. {remedy}",
                row.shown(),
                row.len()
            ),
        ))
    }

    /// Takes the first row for the header.
    pub(super) fn take_header(&mut self, notes: &mut Vec<Note>) -> Result<(), Error> {
        if self.rows.len() < 2 {
            return Err(Error::new("it has a header, and no rows."));
        }
        let first = self.rows.remove(0);
        notes.push(Note::new(
            "index_row",
            format!("Line {} ({}) was taken for the header.", first.line(), first.shown()),
        ));
        self.header = Some((0..self.width).map(|j| first.cell(j).text.to_owned()).collect());
        self.drop_repeated_header(notes);
        Ok(())
    }

    /// Appending to a file repeats its header. Among whole numbers, a row of data may well equal one.
    fn drop_repeated_header(&mut self, notes: &mut Vec<Note>) {
        let Some(header) = &self.header else { return };
        let is_repeat = |row: &Row| self.columns.iter().all(|&j| row.cell(j).text == header[j]);
        let (repeats, rows): (Vec<Row>, Vec<Row>) =
            self.rows.iter().partition(|row| is_repeat(row));
        let Some(first) = repeats.first().map(|row| row.line()) else { return };
        let stands_out = |&j: &usize| {
            !Decimal::is_number(&header[j]) || rows.iter().all(|row| row.cell(j).has_fraction())
        };
        if self.columns.iter().any(stands_out) && !rows.is_empty() {
            notes.push(Note::new(
                "header_repeated",
                format!("The header comes again, first on line {first}, and was left out there."),
            ));
            self.rows = rows;
        }
    }

    pub(super) fn heading(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |header| &header[column])
    }

    /// The cells of one column, under the header.
    pub(super) fn down(&self, column: usize) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// The numbers in these `columns` of every row, read with the one decimal mark that they all use.
    pub(super) fn numbers(
        &self,
        columns: &[usize],
        mark: Option<Decimal>,
        budget: &Budget,
    ) -> Result<Vec<f64>, Error> {
        let (count, delimiter) = (self.rows.len() * columns.len(), self.cells.delimiter);
        budget.charge(count, 8)?;
        let cells = self
            .rows
            .iter()
            .flat_map(|row| columns.iter().map(move |&j| (row.line(), j, row.cell(j))));
        let is_stored = |cell: Cell| delimiter.is_none() && !cell.number.is_nan();
        let mark = match mark {
            Some(mark) => mark,
            None if delimiter != Some(b';') && cells.clone().all(|own| !own.2.number.is_nan()) => {
                Decimal::Point
            }
            None => Decimal::settle(
                delimiter,
                cells.clone().filter(|own| !is_stored(own.2)).map(|own| (own.0, own.2.text)),
            )?,
        };
        let mut values = Vec::with_capacity(count);
        for (line, column, cell) in cells {
            if cell.number.is_infinite() {
                return Err(Error::new(format!(
                    "the cell {} is a formula that was never calculated. Open the file in a spreadsheet, have it calculate everything, and save it.",
                    address(line - 1, column)
                )));
            }
            let is_read = is_stored(cell) || (mark == Decimal::Point && !cell.number.is_nan());
            let value = if is_read { Some(cell.number) } else { mark.parse(cell.text) };
            values.push(value.ok_or_else(|| not_a_number(cell.text, line).in_column(column))?);
        }
        Ok(values)
    }
}
