//! A delimited table with a column of labels.

use super::grid::Grid;
use super::headings::uncommented;
use super::split::Row;
use super::{Decimal, identifiers};
use crate::error::{flag, list, quote};
use crate::labels::Commas;
use crate::number::is_missing;
use crate::table::{gaps, refusal};
use crate::{Array, Error, Limits, Note, Table, TableOptions, labels};

/// What two spellings of one column's name share.
fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-', '\u{a0}'], "_")
}

fn find(grid: &Grid, flag: &str, name: &str) -> Result<usize, Error> {
    let named = |fold: fn(&str) -> String| {
        grid.columns
            .iter()
            .copied()
            .filter(|&j| fold(&grid.name(j)) == fold(name))
            .collect::<Vec<_>>()
    };
    let numbered = name
        .trim()
        .parse::<usize>()
        .ok()
        .and_then(|number| number.checked_sub(1))
        .filter(|j| grid.columns.contains(j));
    match (&named(str::to_owned)[..], &named(folded)[..], numbered) {
        (&[only], ..) | (_, &[only], _) | (_, [], Some(only)) => Ok(only),
        (_, [], None) => Err(Error::new(format!(
            "{flag} names {}, but the columns are {}.",
            quote(name),
            list(grid.columns.iter().map(|&j| grid.name(j)))
        ))),
        _ => Err(Error::new(format!(
            "{flag} names {}, which heads several columns. Give the column's number, from 1.",
            quote(name)
        ))),
    }
}

/// The columns that are features.
fn features(
    grid: &Grid,
    label: usize,
    options: &TableOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>, Error> {
    let all = |flag, names: &[String]| {
        names.iter().map(|name| find(grid, flag, name)).collect::<Result<Vec<_>, _>>()
    };
    let (dropped, kept) = (all("--drop", &options.drop)?, all("--keep", &options.keep)?);
    let given = grid.columns.iter().copied().filter(|j| *j != label && !dropped.contains(j));
    Ok(given
        .filter(|&j| {
            kept.contains(&j) || !identifiers::leaves_out(grid, j, options.dialect.index, notes)
        })
        .collect())
}

/// Finds the header, with the help of what the `label` column is called.
fn settle_header(grid: &mut Grid, label: Option<&str>, known: Option<bool>, notes: &mut Vec<Note>) {
    let number = label.and_then(|label| label.trim().parse::<usize>().ok());
    let names_label = |grid: &Grid, row: &Row| {
        label.is_some_and(|label| {
            number.is_none()
                && grid
                    .across(row)
                    .any(|cell| [cell, uncommented(cell)].map(folded).contains(&folded(label)))
        })
    };
    let is_named = grid.rows.first().is_some_and(|first| names_label(grid, first));
    // Above features that are named by numbers, a label's heading would pass for a class of one.
    let has_heading =
        number.and_then(|number| number.checked_sub(1)).is_some_and(|j| grid.heads_labels(j));
    grid.take_header(known.or((is_named || has_heading).then_some(true)));
    let above = grid.title_as_header().filter(|_| !is_named && known != Some(false));
    match (above, &grid.header) {
        (Some(above), Some(units))
            if !grid.title.as_ref().is_some_and(Row::starts_with_comment_sign)
                || names_label(grid, &above) =>
        {
            let shown = quote(&units.filled().take(20).collect::<Vec<_>>().join(" "));
            let detail = format!(
                "Line {} ({shown}) was taken for a row of units under the header, and left out.",
                units.line
            );
            notes.push(Note::new("units_row", detail));
            grid.header = Some(above);
        }
        (Some(above), None) if grid.title.as_ref().is_some_and(Row::starts_with_comment_sign) => {
            grid.header = Some(above)
        }
        _ => grid.note_title(notes),
    }
    let numbers = if known.is_none() && grid.is_numbered(notes) {
        Some(grid.drop_first_row(
            " Flags count the columns from 1. If the row is data, give --header no.",
            notes,
        ))
    } else {
        // A column is then still given by its place, as it is where such a header is detected.
        let columns = &grid.columns;
        grid.header.take_if(|header| {
            known == Some(true) && columns.iter().all(|&j| Decimal::is_number(header.cell(j)))
        })
    };
    grid.drop_strays(numbers.as_ref(), notes);
}

pub(crate) fn table(
    text: &str,
    options: &TableOptions,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Table, Error> {
    let mut grid = Grid::read(text, options.dialect, limits)?;
    let (is_target, label) =
        (options.target.is_some(), options.target.as_deref().or(options.label.as_deref()));
    settle_header(&mut grid, label, options.dialect.header, notes);
    let Some(label) = label else {
        return Err(Error::new(format!(
            "name the column of labels with --label, or of numbers to fit with --target. The columns are {}.",
            list(grid.columns.iter().map(|&j| grid.name(j)))
        )));
    };
    let label = find(&grid, if is_target { "--target" } else { "--label" }, label)?;
    let holds_text = |&j: &usize| {
        let given = grid.cells(j).filter(|cell| !is_missing(cell));
        given.map(|cell| if Decimal::is_number(cell) { 1 } else { -1 }).sum::<i64>() <= 0
    };
    let (words, columns): (Vec<usize>, Vec<usize>) =
        features(&grid, label, options, notes)?.into_iter().partition(holds_text);
    let no_label = (!is_target).then(|| labels::missing(grid.cells(label), options, notes));
    let gap = |row: &Row| {
        let own = row.cell(label);
        (no_label
            .as_ref()
            .map_or_else(|| is_missing(own), |missing| missing.contains(own))
            .then_some(label))
        .or_else(|| columns.iter().copied().find(|&j| is_missing(row.cell(j))))
    };
    let (incomplete, rows): (Vec<&Row>, Vec<&Row>) =
        grid.rows.iter().partition(|row| gap(row).is_some());

    let has_decimal_commas =
        options.dialect.decimal.map_or(grid.delimiter == b';', |mark| mark == Decimal::Comma);
    let commas = if has_decimal_commas { Commas::Decimal } else { Commas::Either };
    let classes = match is_target {
        true if rows.is_empty() => Err("It has no complete rows.".to_owned()),
        true if holds_text(&label) => {
            Err("The --target column holds text. Fit classes with --label.".to_owned())
        }
        true => Ok(None),
        false => labels::signs(
            &rows.iter().map(|row| row.cell(label)).collect::<Vec<_>>(),
            commas,
            options,
            notes,
        )
        .map(Some),
    };
    let mut faults = Vec::from_iter(classes.as_ref().err().cloned());
    if !words.is_empty() {
        let names: Vec<String> = words.iter().map(|&j| grid.name(j)).collect();
        // A name that has a comma, or that heads two columns, is given by its number.
        let given = |(&j, name): (&usize, &String)| {
            if !name.contains(',') && find(&grid, "", name) == Ok(j) {
                name.clone()
            } else {
                (j + 1).to_string()
            }
        };
        let drop = flag(
            "drop",
            &words.iter().zip(&names).take(100).map(given).collect::<Vec<_>>().join(","),
        );
        let fact = match words.iter().all(|&j| grid.cells(j).all(is_missing)) {
            true => {
                "are empty. If they are formulas, open the file in a spreadsheet and save it. Or leave"
            }
            false => "hold text. Leave",
        };
        faults.push(format!("The columns {} {fact} them out with {drop}.", list(&names)));
    }
    if let Some((row, column)) = incomplete.first().and_then(|row| Some((row, gap(row)?))) {
        let first = format!(
            "line {} ({} in {})",
            row.line,
            quote(row.cell(column)),
            quote(&grid.name(column))
        );
        faults.extend(gaps(incomplete.len(), &first, options, notes));
    }
    let (Ok(classes), []) = (classes, &faults[..]) else { return Err(refusal(&faults)) };
    if columns.is_empty() {
        return Err(Error::new("no column is left as a feature. Check --drop and --delimiter."));
    }
    let cells = rows.iter().flat_map(|row| columns.iter().map(|&j| (row.line, row.cell(j))));
    // The targets are read with the features, so that one decimal mark serves both.
    let targets = rows.iter().filter(|_| is_target).map(|row| (row.line, row.cell(label)));
    let mut values =
        Decimal::parse_all(options.dialect.decimal, grid.delimiter, cells.chain(targets))?;
    let targets = values.split_off(rows.len() * columns.len());
    let (labels, positive) =
        classes.map_or((targets, None), |(signs, positive)| (signs, Some(positive)));
    Ok(Table {
        features: Array::Dense { shape: [rows.len(), columns.len()], values },
        columns: columns.iter().map(|&j| grid.name(j)).collect(),
        labels,
        positive,
    })
}
