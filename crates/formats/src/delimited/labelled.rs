//! A delimited table with a column of labels.

use std::collections::BTreeSet;

use super::Decimal;
use super::grid::{Grid, Row, is_missing};
use crate::error::{list, quote};
use crate::table::{Labels, Raw, positive_class, word};
use crate::{Array, Error, Limits, Note, TableOptions};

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

fn is_identifier(grid: &Grid, column: usize) -> bool {
    let (name, cells) =
        (folded(&grid.name(column)), || grid.rows.iter().map(|row| row.cell(column)));
    let is_named = name == "id" || name.ends_with("_id") || name.starts_with("id_");
    let is_serial =
        grid.rows.len() >= 8 && grid.columns.first() == Some(&column) && grid.first_column_counts();
    is_serial || (is_named && 10 * cells().collect::<BTreeSet<_>>().len() >= 9 * grid.rows.len())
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
    let mut columns = Vec::new();
    for &j in grid.columns.iter().filter(|&&j| j != label && !dropped.contains(&j)) {
        if !kept.contains(&j)
            && (is_identifier(grid, j) || (j == grid.columns[0] && grid.has_index_heading()))
        {
            let name = grid.name(j);
            let detail = format!(
                "The column {} looks like an identifier, and was left out. Give --drop {1} to confirm that, or --keep {1} to use it.",
                quote(&name),
                word(&name)
            );
            notes.push(Note { code: "id_column", detail });
        } else {
            columns.push(j);
        }
    }
    Ok(columns)
}

pub(crate) fn table(
    text: &str,
    options: &TableOptions,
    limits: &Limits,
    notes: &mut Vec<Note>,
) -> Result<Raw, Error> {
    let mut grid = Grid::read(text, options.dialect, limits, notes)?;
    let names_a_cell = |name: &String| {
        name.trim().parse::<usize>().is_err()
            && grid.rows.first().is_some_and(|row| {
                grid.columns.iter().any(|&j| folded(row.cell(j)) == folded(name))
            })
    };
    let (is_target, label) =
        (options.target.is_some(), options.target.as_ref().or(options.label.as_ref()));
    grid.take_header(label.is_some_and(names_a_cell));
    let Some(label) = label else {
        return Err(Error::new(format!(
            "name the column of labels with --label, or of numbers to fit with --target. The columns are {}.",
            list(grid.columns.iter().map(|&j| grid.name(j)))
        )));
    };
    let label = find(&grid, if is_target { "--target" } else { "--label" }, label)?;
    let is_text = |&j: &usize| {
        let given = grid.rows.iter().map(|row| row.cell(j)).filter(|cell| !is_missing(cell));
        given.map(|cell| if Decimal::is_number(cell) { 1 } else { -1 }).sum::<i64>() <= 0
    };
    let (words, columns): (Vec<usize>, Vec<usize>) =
        features(&grid, label, options, notes)?.into_iter().partition(is_text);
    // A class may well be called "none" or "-".
    let lacks_label =
        |row: &Row| ["", "na", "n/a", "nan", "?"].contains(&&*row.cell(label).to_lowercase());
    let gap = |row: &Row| {
        (lacks_label(row) || (is_target && is_missing(row.cell(label))))
            .then_some(label)
            .or_else(|| columns.iter().copied().find(|&j| is_missing(row.cell(j))))
    };
    let (gaps, rows): (Vec<&Row>, Vec<&Row>) = grid.rows.iter().partition(|row| gap(row).is_some());

    // Everything that a flag would mend is said at once.
    let mut faults = Vec::from_iter(if !is_target {
        positive_class(rows.iter().map(|row| row.cell(label)), options.positive.as_deref()).err()
    } else if rows.is_empty() {
        Some("It has no complete rows.".to_owned())
    } else {
        is_text(&label)
            .then(|| "The --target column holds text. Fit classes with --label.".to_owned())
    });
    if !words.is_empty() {
        let names: Vec<String> = words.iter().map(|&j| grid.name(j)).collect();
        faults.push(format!(
            "The columns {} hold text. Leave them out with --drop {}.",
            list(&names),
            word(&names.join(","))
        ));
    }
    if let Some((first, column)) = gaps.first().and_then(|row| Some((row, gap(row)?))) {
        let (cell, name) = (quote(first.cell(column)), quote(&grid.name(column)));
        let fact = format!(
            "{} rows have missing cells, the first on line {} ({cell} in {name})",
            gaps.len(),
            first.line
        );
        if options.drop_missing {
            notes
                .push(Note { code: "rows_dropped", detail: format!("{fact}, and were left out.") });
        } else {
            faults.push(format!("{fact}. Leave those rows out with --drop-missing."));
        }
    }
    if !faults.is_empty() {
        return Err(Error::new(format!(
            "the table cannot be fitted as it is. {}",
            faults.join(" ")
        )));
    }
    if columns.is_empty() {
        return Err(Error::new("no column is left as a feature. Check --drop and --delimiter."));
    }
    let cells = rows.iter().flat_map(|row| columns.iter().map(|&j| (row.line, row.cell(j))));
    // The targets are read with the features, so that one decimal mark serves both.
    let targets = rows.iter().filter(|_| is_target).map(|row| (row.line, row.cell(label)));
    let mut values =
        Decimal::parse_all(options.dialect.decimal, grid.delimiter, cells.chain(targets))?;
    let labels = if is_target {
        Labels::Targets(values.split_off(rows.len() * columns.len()))
    } else {
        Labels::Classes(rows.iter().map(|row| row.cell(label).to_owned()).collect())
    };
    Ok(Raw {
        features: Array::Dense { shape: [rows.len(), columns.len()], values },
        columns: columns.iter().map(|&j| grid.name(j)).collect(),
        labels,
    })
}
