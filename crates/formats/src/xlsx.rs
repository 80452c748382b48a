//! Excel's workbooks, whose sheets become delimited text.

use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::archive::{Part, Parts};
use crate::error::{flag, list, quote};
use crate::{Error, Note};

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "it is a damaged Excel workbook: {}. Save it again, or as CSV.",
        quote(&cause.to_string())
    ))
}

fn text_of(cell: &DataRef) -> String {
    let quoted =
        |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace(char::is_control, " "));
    match cell {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if (1e-9..1e15).contains(&number.abs()) || *number == 0.0 => {
            number.to_string()
        }
        DataRef::Float(number) => format!("{number:e}"),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        DataRef::SharedString(text) => quoted(text),
        // Excel keeps a date as a count of days, which must not pass for a measurement.
        DataRef::DateTime(date) => format!("date {}", date.as_f64()),
        DataRef::Error(error) => error.to_string(),
    }
}

/// Each visible sheet that has cells, with tabs between them and every row on the line of its number.
/// The caller has seen that the workbook unpacks within the `limit`.
pub(crate) fn sheets(bytes: &[u8], limit: usize) -> Result<Vec<Part>, Error> {
    catch_unwind(|| read(bytes, limit)).unwrap_or_else(|_| Err(damaged("its cells cannot be read")))
}

fn read(bytes: &[u8], limit: usize) -> Result<Vec<Part>, Error> {
    let (mut workbook, mut parts) =
        (Xlsx::new(Cursor::new(bytes)).map_err(damaged)?, Parts::new(limit));
    let all = workbook.sheets_metadata().iter();
    let shown = all.filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    for name in shown.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let (mut cells, mut size) = (Vec::new(), 0);
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let ((row, col), text) = (cell.get_position(), text_of(cell.get_value()));
            size += text.len();
            if size > limit {
                return Err(Error::past_size(limit));
            }
            cells.extend((!text.is_empty()).then_some((row as usize, col as usize, text)));
        }
        cells.sort_by_key(|cell| (cell.0, cell.1));
        cells.dedup_by_key(|cell| (cell.0, cell.1));
        let (Some(last), Some(right)) = (cells.last(), cells.iter().map(|cell| cell.1).max())
        else {
            continue;
        };
        if (last.0 + 1).saturating_mul(right + 1) > limit {
            return Err(Error::past_size(limit));
        }
        let (mut text, height, mut cells) =
            (String::new(), last.0 + 1, cells.into_iter().peekable());
        for place in (0..height).flat_map(|row| (0..=right).map(move |col| (row, col))) {
            text.extend(cells.next_if(|cell| (cell.0, cell.1) == place).map(|cell| cell.2));
            text.push(if place.1 == right { '\n' } else { '\t' });
        }
        parts.add(name, text.as_bytes())?;
    }
    Ok(parts.all)
}

/// The text of the sheet that is `wanted`, by name or by number from 1, or else of the first.
pub(crate) fn choose<'a>(
    sheets: &'a [Part],
    wanted: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<&'a str, Error> {
    let names = || list(sheets.iter().map(|sheet| &sheet.name));
    let sheet = match (wanted, sheets) {
        (_, []) => return Err(Error::new("it is an Excel workbook with no cells.")),
        (Some(wanted), _) => (sheets
            .iter()
            .find(|sheet| sheet.name.to_lowercase() == wanted.trim().to_lowercase()))
        .or_else(|| sheets.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?))
        .ok_or_else(|| {
            Error::new(format!("--sheet names {}, but the sheets are {}.", quote(wanted), names()))
        })?,
        (None, [only]) => only,
        (None, [first, second, ..]) => {
            let detail = format!(
                "Of the sheets {}, the first was read. For another, give its name, as in {}.",
                names(),
                flag("sheet", &second.name)
            );
            notes.push(Note::new("first_sheet", detail));
            first
        }
    };
    std::str::from_utf8(&sheet.bytes).map_err(damaged)
}
