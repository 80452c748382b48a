//! Cells as a table with a column of labels or of targets.

use std::collections::BTreeSet;

use wire::Budget;
use wire::fit::FitBody;

use super::cells::{Cells, Row};
use super::grid::{Grid, Hints};
use super::headings::Labels;
use super::{Decimal, identifiers};
use crate::error::{flag, list, quote};
use crate::labels::Commas;
use crate::lookup::Lookup;
use crate::number::is_missing;
use crate::table::{gaps, refusal};
use crate::{Array, Error, Layout, Note, Table, labels, names, totals};

/// The numbers of some `columns` of a grid.
struct Written<'a> {
    grid: &'a Grid<'a>,
    columns: &'a [usize],
    values: &'a [f64],
}

impl totals::Rows for Written<'_> {
    fn shape(&self) -> [usize; 2] {
        [self.grid.rows.len(), self.columns.len()]
    }

    fn value(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.columns.len() + column]
    }

    fn text(&self, row: usize, column: usize) -> &str {
        self.grid.rows[row].cell(self.columns[column]).text
    }

    fn name(&self, row: usize) -> &str {
        self.grid.rows[row]
            .filled()
            .next()
            .filter(|cell| !cell.is_number())
            .map_or("", |cell| cell.text)
    }

    fn place(&self, row: usize) -> String {
        format!("line {}", self.grid.rows[row].line())
    }
}

/// A grid whose header is settled.
struct Columns<'a> {
    grid: Grid<'a>,
    lookup: Lookup,
}

impl Columns<'_> {
    fn name(&self, column: usize) -> String {
        Some(self.grid.heading(column))
            .filter(|own| !own.is_empty())
            .map_or_else(|| (column + 1).to_string(), str::to_owned)
    }

    /// The flag with these `columns` as its value.
    fn flag(&self, name: &str, columns: &[usize]) -> String {
        flag(
            name,
            &columns
                .iter()
                .take(100)
                .map(|&j| self.lookup.spelling(j))
                .collect::<Vec<_>>()
                .join(","),
        )
    }

    fn holds_text(&self, column: usize) -> bool {
        let given =
            self.grid.down(column).filter(|cell| !cell.number.is_nan() || !is_missing(cell.text));
        given.map(|cell| if cell.is_number() { 1 } else { -1 }).sum::<i64>() <= 0
    }

    /// The columns that are features. What stands in the way of any is added to the `faults`.
    fn features(
        &self,
        given: Vec<usize>,
        kept: &BTreeSet<usize>,
        index: Option<bool>,
        faults: &mut Vec<String>,
        notes: &mut Vec<Note>,
    ) -> Vec<usize> {
        let (grid, first) = (&self.grid, self.grid.columns[0]);
        let is_settled = |j: usize| kept.contains(&j) || (j == first && index == Some(false));
        let is_index = |&j: &usize| {
            // Fractions in no order are hardly an index.
            let is_plain = || {
                !grid.down(j).any(|cell| cell.has_fraction() && cell.number.fract() != 0.0)
                    || grid.down(j).map(|cell| cell.number).is_sorted()
            };
            let is_one = || {
                (grid.is_unheaded(j) && (is_plain() || self.holds_text(j)))
                    || grid.is_quoted(j)
                    || (identifiers::is_named_so(grid, j) && self.holds_text(j))
            };
            !is_settled(j) && ((j == first && index == Some(true)) || is_one())
        };
        let (indices, given): (Vec<usize>, Vec<usize>) = given.into_iter().partition(is_index);
        let named = |columns: &[usize]| list(columns.iter().map(|&j| self.name(j)));
        if !indices.is_empty() {
            notes.push(Note::new(
                "index_column",
                format!(
                    "These columns were taken for an index, and left out: {}.",
                    named(&indices)
                ),
            ));
        }
        let (words, columns): (Vec<usize>, Vec<usize>) =
            given.into_iter().partition(|&j| self.holds_text(j));
        // The only feature is meant, whatever it looks like.
        let is_doubtful = |&j: &usize| {
            columns.len() > 1
                && !is_settled(j)
                && (grid.is_unheaded(j)
                    || identifiers::is_named_so(grid, j)
                    || identifiers::counts_up(grid, j, j == columns[0]))
        };
        let doubtful: Vec<usize> = columns.iter().copied().filter(is_doubtful).collect();
        if !doubtful.is_empty() {
            let (drop, keep) = (self.flag("drop", &doubtful), self.flag("keep", &doubtful));
            faults.push(format!("The column {} may only number the rows. Give {drop} to leave it out, or {keep} to use it.", named(&doubtful)));
        }
        if !words.is_empty() {
            let fact = if words.iter().all(|&j| grid.down(j).all(|cell| is_missing(cell.text))) {
                "are empty"
            } else {
                "hold text"
            };
            faults.push(format!(
                "The columns {} {fact}. Leave them out with {}.",
                named(&words),
                self.flag("drop", &words)
            ));
        }
        columns
    }
}

fn columns<'a>(
    cells: &'a Cells,
    label: Option<&str>,
    layout: &Layout,
    budget: &Budget,
    notes: &mut Vec<Note>,
) -> Result<Columns<'a>, Error> {
    let hints = Hints { is_there: layout.main.header, heading: label, may_be_comment: true };
    let mut grid = Grid::new(cells, hints, budget, notes)?;
    match grid.first_row(true).unless(layout.main.header.filter(|_| grid.header.is_none())) {
        Labels::Yes => grid.take_header(notes)?,
        Labels::Maybe => return Err(grid.doubtful_row("--header")),
        Labels::No => {}
    }
    // Beside an index, a number is plainly a heading. Without one it may as well count the columns.
    let is_strict = !grid.is_unheaded(grid.columns[0]);
    let lookup = Lookup::new(
        grid.columns.iter().map(|&j| (j, grid.heading(j).to_owned())).collect(),
        is_strict,
    );
    Ok(Columns { grid, lookup })
}

pub(crate) fn table(
    cells: &Cells,
    fit: &FitBody,
    layout: &Layout,
    budget: &Budget,
    notes: &mut Vec<Note>,
) -> Result<Table, Error> {
    let (is_target, label) = (fit.target.is_some(), fit.target.as_deref().or(fit.label.as_deref()));
    let mut all = columns(cells, label, layout, budget, notes)?;
    budget.charge(all.grid.rows.len(), 256)?;
    let Some(label) = label else {
        return Err(Error::new(format!(
            "name the column of labels with --label, or of numbers to fit with --target. The columns are {}.",
            list(all.grid.columns.iter().map(|&j| all.name(j)))
        )));
    };
    all.grid.drop_totals(false, layout.keeps_totals, notes)?;
    let label = all.lookup.find(if is_target { "--target" } else { "--label" }, label)?;
    let [dropped, kept] = [("--drop", &fit.drop), ("--keep", &fit.keep)].map(|(flag, values)| {
        let found = values.iter().map(|value| (value, all.lookup.find(flag, value)));
        let needed =
            found.filter(|(value, found)| found.is_ok() || !layout.optional.contains(value));
        needed.map(|own| own.1).collect::<Result<BTreeSet<usize>, _>>()
    });
    let (dropped, kept, mut faults) = (dropped?, kept?, Vec::new());
    let given =
        all.grid.columns.iter().copied().filter(|j| *j != label && !dropped.contains(j)).collect();
    let mut features = all.features(given, &kept, layout.main.index, &mut faults, notes);
    if is_target && all.holds_text(label) {
        faults.push("The --target column holds text. Fit classes with --label.".to_owned());
    }
    let mut no_label = None;
    if !is_target {
        let keep = (!kept.contains(&label)).then(|| all.flag("keep", &[label]));
        no_label = Some(
            labels::missing(all.grid.down(label).map(|cell| cell.text), fit, keep.as_deref())
                .map_err(|fault| refusal(&[fault]))?,
        );
    }
    let gap = |row: &Row| {
        let own = row.cell(label).text;
        let lacks = |&j: &usize| row.cell(j).number.is_nan() && is_missing(row.cell(j).text);
        (no_label
            .as_ref()
            .map_or_else(|| lacks(&label), |missing| missing.contains(own))
            .then_some(label))
        .or_else(|| features.iter().copied().find(lacks))
    };
    let (incomplete, rows): (Vec<Row>, Vec<Row>) =
        all.grid.rows.iter().partition(|row| gap(row).is_some());
    if let Some((row, column)) = incomplete.first().and_then(|row| Some((row, gap(row)?))) {
        let first = format!(
            "line {} ({} in {})",
            row.line(),
            quote(row.cell(column).text),
            quote(&all.name(column))
        );
        faults.extend(gaps(incomplete.len(), &first, fit, notes));
    }
    faults.extend(rows.is_empty().then(|| "It has no complete rows.".to_owned()));
    all.grid.rows = rows;
    let has_decimal_commas =
        layout.decimal.map_or(cells.delimiter == Some(b';'), |mark| mark == Decimal::Comma);
    let commas = if has_decimal_commas { Commas::Decimal } else { Commas::Either };
    let classes = |grid: &Grid, notes: &mut Vec<Note>| {
        let labels: Vec<&str> = grid.down(label).map(|cell| cell.text).collect();
        (!is_target).then(|| labels::signs(&labels, commas, fit, notes)).transpose()
    };
    if !faults.is_empty() {
        // Everything that a flag would mend is said at once.
        faults.splice(..0, classes(&all.grid, &mut Vec::new()).err());
        faults.dedup();
        return Err(refusal(&faults));
    }
    if features.is_empty() {
        return Err(Error::new("no column is left as a feature. Check --drop and --delimiter."));
    }
    let mut headings: Vec<String> = features.iter().map(|&j| all.name(j)).collect();
    let order = names::places(&fit.features, &headings)
        .filter(|_| !layout.ignores_names && all.grid.header.is_some());
    if let Some(order) = &order {
        (features, headings) = order.iter().map(|&k| (features[k], headings[k].clone())).unzip();
    }
    // The targets are read with the features, so that one decimal mark serves both.
    let columns: Vec<usize> = features.iter().copied().chain(is_target.then_some(label)).collect();
    all.grid
        .numbers(&[label], layout.decimal, budget)
        .err()
        .filter(|error| error.cause.contains("never calculated"))
        .map_or(Ok(()), Err)?;
    let values = all.grid.numbers(&columns, layout.decimal, budget).map_err(|mut error| {
        if all.grid.header.is_none() && error.line == Some(all.grid.rows[0].line()) {
            error.cause += " If that line is a header, give --header yes.";
        }
        error
    })?;
    let left_out = totals::left_out(
        &Written { grid: &all.grid, columns: &columns, values: &values },
        layout.keeps_totals,
        notes,
    )?;
    let is_data = |i: &usize| left_out.binary_search(i).is_err();
    let rows =
        || (0..).zip(values.chunks(columns.len())).filter(|row| is_data(&row.0)).map(|row| row.1);
    all.grid.rows =
        (0..).zip(all.grid.rows).filter(|row| is_data(&row.0)).map(|row| row.1).collect();
    let (labels, positive) = match classes(&all.grid, notes).map_err(|fault| refusal(&[fault]))? {
        Some((signs, positive)) => (signs, Some(positive)),
        None => (rows().map(|row| row[features.len()]).collect(), None),
    };
    budget.charge(values.len(), 8)?;
    let mut kept_values = Vec::with_capacity(values.len());
    rows().for_each(|row| kept_values.extend_from_slice(&row[..features.len()]));
    Ok(Table {
        features: Array::Dense { shape: [labels.len(), features.len()], values: kept_values },
        labels,
        positive,
        columns: headings,
        has_headings: all.grid.header.is_some(),
        places: order.unwrap_or_default(),
        measured: features.iter().map(|j| kept.contains(j)).collect(),
        units: Vec::new(),
    })
}
