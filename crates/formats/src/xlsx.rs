//! Excel's workbooks.

use std::collections::BTreeSet;
use std::io::Cursor;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, Xlsx};
use quick_xml::events::{BytesStart, Event};
use wire::Budget;

use crate::archive::Part;
use crate::delimited::Cells;
use crate::error::{address, flag, list, quote};
use crate::lookup::Lookup;
use crate::{Error, Role};

/// With what calamine does not tell of it.
pub(crate) struct Workbook {
    bytes: Vec<u8>,
    sheets: Vec<Sheet>,
    /// Programs that write formulas without calculating them ask the next reader to.
    is_uncalculated: bool,
}

struct Sheet {
    name: String,
    is_visible: bool,
    /// From 1.
    hidden_rows: BTreeSet<u32>,
    hidden_columns: Vec<RangeInclusive<u32>>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "it is a damaged Excel workbook: {}. Save it again, or as CSV.",
        quote(&cause.to_string())
    ))
}

/// Calls `visit` with the name and the tag of each element of the part with this file name.
fn elements(parts: &[Part], file: &str, mut visit: impl FnMut(&str, &BytesStart)) {
    let bytes =
        parts.iter().find(|part| part.name.ends_with(file)).map_or(&[][..], |part| &part.bytes);
    let mut reader = quick_xml::Reader::from_reader(bytes);
    while let Some(event) = reader.read_event().ok().filter(|event| *event != Event::Eof) {
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            visit(tag.local_name().as_ref(), tag);
        }
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.attributes().flatten().find(|own| own.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    attribute(tag, name).is_some_and(|value| value == "1" || value == "true")
}

impl Sheet {
    fn new(parts: &[Part], name: String, is_visible: bool, file: &str) -> Self {
        let (mut hidden_rows, mut hidden_columns, mut row) = (BTreeSet::new(), Vec::new(), 0u32);
        elements(parts, file, |element, tag| {
            let number = |name| attribute(tag, name)?.parse().ok();
            if element == "row" {
                row = number("r").unwrap_or(row.saturating_add(1));
                hidden_rows.extend(is_set(tag, "hidden").then_some(row));
            } else if element == "col" && is_set(tag, "hidden") && hidden_columns.len() < 1000 {
                hidden_columns.extend(number("min").zip(number("max")).map(|(min, max)| min..=max));
            }
        });
        Self { name, is_visible, hidden_rows, hidden_columns }
    }

    fn hides(&self, (row, column): (u32, u32)) -> bool {
        self.hidden_rows.contains(&row.saturating_add(1))
            || self.hidden_columns.iter().any(|range| range.contains(&column.saturating_add(1)))
    }
}

impl Workbook {
    /// `parts` are the files in `bytes`.
    pub(crate) fn new(bytes: Vec<u8>, parts: &[Part], budget: &Budget) -> Result<Self, Error> {
        // calamine holds every shared string and style.
        let held = parts.iter().filter(|part| !part.name.contains("worksheets/"));
        budget.charge(held.map(|part| part.bytes.len()).sum(), 32)?;
        let (mut files, mut listed, mut is_uncalculated) = (Vec::new(), Vec::new(), false);
        elements(parts, "/workbook.xml.rels", |_, tag| {
            files.extend(attribute(tag, "Id").zip(attribute(tag, "Target")))
        });
        elements(parts, "/workbook.xml", |element, tag| match element {
            "sheet" => {
                listed.push([attribute(tag, "name"), attribute(tag, "state"), attribute(tag, "id")])
            }
            _ => is_uncalculated |= is_set(tag, "fullCalcOnLoad"),
        });
        if listed.len() > parts.len() {
            return Err(damaged("it lists more sheets than it has"));
        }
        let mut sheet = |[name, state, id]: [Option<String>; 3]| {
            let file =
                files.swap_remove(files.iter().position(|file| Some(&file.0) == id.as_ref())?).1;
            let is_visible = state.is_none_or(|state| state == "visible");
            Some(Sheet::new(parts, name?, is_visible, file.trim_start_matches('/')))
        };
        Ok(Self {
            bytes,
            sheets: listed.into_iter().filter_map(&mut sheet).collect(),
            is_uncalculated,
        })
    }

    /// Calls `visit` with each cell that is not empty, its text and any number, until it gives false. The
    /// number of a formula that has no result is infinite, and minus that if its 0 may be none. Gives whether any
    /// formula has another result.
    fn read(
        &self,
        sheet: &Sheet,
        mut visit: impl FnMut((u32, u32), &str, f64) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let read = || {
            let mut has_result = false;
            let mut workbook = Xlsx::new(Cursor::new(&self.bytes)).map_err(damaged)?;
            let mut reader = match workbook.worksheet_cells_reader(&sheet.name) {
                Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(false),
                reader => reader.map_err(damaged)?,
            };
            while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
                let (text, number) = match &cell.value {
                    DataRef::Empty if cell.formula.is_some() => ("=".into(), f64::INFINITY),
                    DataRef::Float(0.0) | DataRef::Int(0)
                        if cell.formula.is_some() && self.is_uncalculated =>
                    {
                        ("0".into(), f64::NEG_INFINITY)
                    }
                    DataRef::Empty => continue,
                    DataRef::Int(number) => (number.to_string(), *number as f64),
                    DataRef::Float(number) if number.is_finite() => {
                        (wire::json::text(number).trim_end_matches(".0").to_owned(), *number)
                    }
                    DataRef::Float(number) => (number.to_string(), f64::NAN),
                    DataRef::Bool(truth) => (truth.to_string(), f64::NAN),
                    DataRef::String(text)
                    | DataRef::DateTimeIso(text)
                    | DataRef::DurationIso(text) => (text.clone(), f64::NAN),
                    DataRef::SharedString(text) => ((*text).to_owned(), f64::NAN),
                    // Excel keeps a date as a count of days, which must not pass for a measurement.
                    DataRef::DateTime(date) => (format!("date {}", date.as_f64()), f64::NAN),
                    DataRef::Error(error) => (error.to_string(), f64::NAN),
                };
                has_result |= cell.formula.is_some() && number.is_finite();
                if !text.trim().is_empty() && !visit(cell.pos, &text, number)? {
                    break;
                }
            }
            Ok(has_result)
        };
        catch_unwind(AssertUnwindSafe(read))
            .unwrap_or_else(|_| Err(damaged("its cells cannot be read")))
    }

    fn has_numbers(&self, sheet: &Sheet) -> bool {
        let mut found = false;
        let outcome = self.read(sheet, |_, text, number| {
            found = !number.is_nan() || crate::Decimal::is_number(text);
            Ok(!found)
        });
        found || outcome.is_err()
    }

    /// The sheet that is `wanted`, or else the only one that can hold the matrix, the table or the vectors
    /// of a `role`.
    fn choose(&self, wanted: Option<&str>, role: Option<Role>) -> Result<&Sheet, Error> {
        let name = if role.is_some() { "vector-sheet" } else { "sheet" };
        let lookup = Lookup::new(
            self.sheets.iter().map(|sheet| sheet.name.clone()).enumerate().collect(),
            true,
        );
        if let Some(wanted) = wanted {
            let place = lookup.find(&format!("--{name}"), wanted)?;
            let hidden = self.sheets[..=place].iter().find(|sheet| !sheet.is_visible);
            return match hidden.filter(|_| {
                wanted.trim().parse::<usize>().is_ok() && self.sheets[place].name != wanted
            }) {
                Some(hidden) => Err(Error::new(format!(
                    "--{name} is a number, which may or may not count the hidden sheet {}. Give the sheet's name, as in {}.",
                    quote(&hidden.name),
                    flag(name, &lookup.spelling(place))
                ))),
                None => Ok(&self.sheets[place]),
            };
        }
        let mut filled: Vec<_> =
            self.sheets.iter().enumerate().filter(|own| own.1.is_visible).collect();
        if filled.len() > 1 {
            filled.retain(|own| self.has_numbers(own.1));
        }
        // Beside other sheets, "B" may be a second matrix and "Start" a table.
        let is_meant =
            |(_, Sheet { name, .. }): &(usize, &Sheet)| match Role::of(&name.to_lowercase()) {
                Some(own) if role.is_none() => own == Role::Start || ["B", "Q"].contains(&&**name),
                own => {
                    own == role
                        || role.is_some_and(|role| {
                            role.names().iter().any(|own| name.eq_ignore_ascii_case(own))
                        })
                }
            };
        if filled.iter().any(is_meant) {
            filled.retain(is_meant);
        }
        match filled[..] {
            [] => Err(Error::new("it is an Excel workbook with no numbers.")),
            [(_, only)] => Ok(only),
            [(first, _), ..] => Err(Error::new(format!(
                "each of its sheets {} could be meant. Choose one, as in {}.",
                list(filled.iter().map(|own| &own.1.name)),
                flag(name, &lookup.spelling(first))
            ))),
        }
    }

    /// The cells of a sheet, and its name.
    pub(crate) fn cells(
        &self,
        wanted: Option<&str>,
        role: Option<Role>,
        keeps_hidden: Option<bool>,
        budget: &Budget,
    ) -> Result<(Cells, &str), Error> {
        let (sheet, mut found) = (self.choose(wanted, role)?, Vec::new());
        let has_result = self.read(sheet, |place @ (row, column), text, number| {
            match (sheet.hides(place), keeps_hidden) {
                (true, Some(false)) => {}
                (true, None) => {
                    return Err(Error::new(format!(
                        "the cell {} is in a hidden row or column. Give --hidden drop to leave all those out, or --hidden keep to use them.",
                        address(row as usize, column as usize)
                    )));
                }
                (false, _) | (true, Some(true)) => {
                    budget.charge(1, 2 * text.len() + 128)?;
                    found.push((row as usize, column as usize, text.to_owned(), number));
                }
            }
            Ok(true)
        })?;
        found
            .iter_mut()
            .filter(|cell| has_result && cell.3 == f64::NEG_INFINITY)
            .for_each(|cell| cell.3 = 0.0);
        Ok((Cells::of_sheet(found, budget)?, &sheet.name))
    }
}
