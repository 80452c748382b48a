//! Cells as one vector or many.

use wire::Budget;

use super::Cells;
use super::grid::{Grid, Hints};
use super::headings::Labels;
use crate::error::quote;
use crate::named::is_bound;
use crate::vectors::{misfit, misfit_rows};
use crate::{Array, Error, Layout, Lie, Note, Role, Wanted, totals};

/// The vectors of a grid, as its rows would be.
struct Written<'a> {
    grid: &'a Grid<'a>,
    vectors: &'a [Vec<f64>],
    names: &'a [String],
    lie: Lie,
}

impl totals::Rows for Written<'_> {
    fn shape(&self) -> [usize; 2] {
        [self.vectors.len(), self.vectors[0].len()]
    }

    fn value(&self, vector: usize, entry: usize) -> f64 {
        self.vectors[vector][entry]
    }

    fn text(&self, vector: usize, entry: usize) -> &str {
        let [i, j] = if self.lie == Lie::InRows { [vector, entry] } else { [entry, vector] };
        self.grid.rows[i].cell(self.grid.columns[j]).text
    }

    fn name(&self, vector: usize) -> &str {
        self.names.get(vector).map_or("", |name| name)
    }

    fn place(&self, vector: usize) -> String {
        match self.lie {
            Lie::InRows => format!("line {}", self.grid.rows[vector].line()),
            Lie::InColumns => format!("column {}", self.grid.columns[vector] + 1),
        }
    }
}

/// Two numbers with a comma between them may also be one.
fn check_commas(grid: &Grid, size: Option<usize>) -> Result<(), Error> {
    let line = |row: &super::cells::Row| {
        format!("{},{}", row.cell(0).text.rsplit(' ').next().unwrap_or_default(), row.cell(1).text)
    };
    let is_one_number = |row| super::Decimal::is_number(&line(row));
    let height = grid.rows.len();
    if grid.width == 2
        && grid.cells.delimiter == Some(b',')
        && grid.heading(0).is_empty()
        && grid
            .cells
            .rows()
            .all(|row| row.len() < 2 || row.has_number() && !row.cell(0).text.is_empty())
        && grid.rows.iter().all(is_one_number)
        && (size == Some(height) || (height > 1 && size != Some(2)))
    {
        let cause = format!(
            "{} may be one number or two. Give --decimal comma if that is a decimal comma, --delimiter tab --decimal point if it marks thousands, or --decimal point if it parts two numbers.",
            quote(&line(&grid.rows[0]))
        );
        return Err(Error::at(grid.rows[0].line(), cause));
    }
    Ok(())
}

/// Whether the first row is a header, and the first column an index. A doubt is settled by the matrix's names,
/// by the size, or else by a flag. One flag serves all files of vectors, so it gives way in a file that it cannot be meant for.
fn labels(grid: &Grid, wanted: Wanted, layout: &Layout) -> Result<[bool; 2], Error> {
    // Each answer that the user leaves open, and whether the cells allow it.
    let choices = |labels: Labels, known: Option<bool>| {
        let open = [(false, Labels::Yes), (true, Labels::No)].into_iter();
        open.filter(move |own| known != Some(!own.0))
            .map(move |own| (own.0, own.1 != labels.unless(known)))
    };
    let has_header = grid.header.is_some();
    let readings = |header: Option<bool>, index: Option<bool>| {
        let mut all = Vec::new();
        for (header, may_be) in choices(grid.first_row(false), header.filter(|_| !has_header)) {
            let mut own = Grid {
                header: grid.header.clone(),
                rows: grid.rows.clone(),
                columns: grid.columns.clone(),
                ..*grid
            };
            if header && (has_header || own.take_header(&mut Vec::new()).is_err()) {
                continue;
            }
            for (index, may_be_too) in choices(own.first_column(), index) {
                let from = if index { own.index_width() } else { 0 };
                let lies = Lie::fitting([own.rows.len(), own.columns.len() - from], wanted.size);
                let side = || {
                    own.down(own.columns[from - 1])
                        .map(|cell| cell.text.to_owned())
                        .collect::<Vec<_>>()
                };
                let is_named = !lies.is_empty()
                    && (wanted.names.have(own.headings().get(from..).unwrap_or_default())
                        || may_be && index && wanted.names.have(&side()));
                let is_asked = layout.lie.is_some_and(|lie| lies.contains(&lie));
                all.extend((is_named || may_be && may_be_too).then_some((
                    [header, index],
                    (is_named, is_asked),
                    !lies.is_empty(),
                )));
            }
        }
        all
    };
    let (given, detected) =
        (readings(layout.vectors.header, layout.vectors.index), || readings(None, None));
    let mut all = if given.iter().any(|own| own.2) { given } else { detected() };
    let fallback = all.first().map_or([false; 2], |own| own.0);
    let best = all.iter().map(|own| (own.1, own.2)).max().unwrap_or_default();
    all.retain(|own| own.2 && (own.1, own.2) == best);
    match all[..] {
        [] => Ok(fallback),
        [(only, ..)] => Ok(only),
        [(first, ..), ..] if all.iter().any(|own| own.0[0] != first[0]) => {
            Err(grid.doubtful_row("--vector-header"))
        }
        _ => Err(grid.doubtful_column("--vector-index")),
    }
}

/// The vectors, and the name of each if they have names.
pub(crate) fn vectors(
    cells: &Cells,
    wanted: Wanted,
    layout: &Layout,
    budget: &Budget,
    notes: &mut Vec<Note>,
) -> Result<(Vec<Vec<f64>>, Vec<String>), Error> {
    let mut grid = Grid::new(cells, Hints::default(), budget, notes)?;
    budget.charge(grid.rows.len(), 96)?;
    if layout.decimal.is_none() {
        check_commas(&grid, wanted.size)?;
    }
    grid.drop_totals(true, layout.keeps_totals, notes)?;
    let [has_header, has_index] = labels(&grid, wanted, layout)?;
    if has_header {
        grid.take_header(notes)?;
    }
    let rows = if has_index { grid.take_index(notes) } else { Vec::new() };
    let (columns, shape) = (grid.headings(), [grid.rows.len(), grid.columns.len()]);
    let hint =
        " If its first row or column is labels, give --vector-header yes or --vector-index yes.";
    let values = grid.numbers(&grid.columns, layout.decimal, budget)?;
    if let Some(size) = wanted.size.filter(|_| wanted.role == Role::Constraints)
        && shape[1] != size
        && shape != [size, 1]
    {
        let mut error = misfit_rows(shape, size);
        error.cause += hint;
        return Err(error);
    }
    let lie = match (
        &Lie::fitting(shape, wanted.size)[..],
        [&columns, &rows].map(|own| wanted.names.have(own)),
    ) {
        ([], _) => {
            let mut error = misfit(shape, wanted.size);
            error.cause += &match &columns[..] {
                [only] => format!(
                    " {} was taken for its heading: correct it if it is a number.",
                    quote(only)
                ),
                _ => hint.to_owned(),
            };
            return Err(error);
        }
        (&[only], _) => Some(only),
        (_, [true, false]) if layout.lie.is_none() => Some(Lie::InRows),
        (_, [false, true]) if layout.lie.is_none() => Some(Lie::InColumns),
        _ => layout.lie,
    };
    let mut vectors = Array::Dense { shape, values }.into_vectors(wanted.size, lie, budget)?;
    let lie = lie.unwrap_or(Lie::InRows);
    let (entries, mut names) = if lie == Lie::InRows { (columns, rows) } else { (rows, columns) };
    // One constraint is often the sum of others, and one instance's bounds the same as the others'.
    let is_data = wanted.role == Role::Constraints || wanted.role.is_by_row();
    let mut left_out = totals::left_out(
        &Written { grid: &grid, vectors: &vectors, names: &names, lie },
        layout.keeps_totals.or(is_data.then_some(true)),
        notes,
    )?;
    let mut kept = names.clone();
    while let Some(total) = left_out.pop() {
        vectors.remove(total);
        kept.drain(total.min(kept.len())..kept.len().min(total + 1));
    }
    if layout.ignores_names {
        return Ok((vectors, kept));
    }
    // A table of rows may have a column for each of their bounds and their weights.
    let is_wanted = |name: &String| wanted.role.names().contains(&&*name.to_lowercase());
    if let Some(own) = kept.iter().position(is_wanted).filter(|_| wanted.role.is_by_row()) {
        (vectors, kept) = (vec![vectors.swap_remove(own)], vec![kept.swap_remove(own)]);
        names.clone_from(&kept);
    }
    // One of few vectors may be named for what it is.
    let spelt = |name: &String| if name.len() > 1 { name.to_lowercase() } else { name.clone() };
    let few: Vec<String> = names.iter().filter(|_| names.len() <= 4).map(spelt).collect();
    if few.len() == 1
        || few.iter().any(|name| Role::of(name) == Some(wanted.role) && name != "b")
        || few.first().is_some_and(|name| name == "b")
    {
        few.iter().try_for_each(|name| wanted.role.check_name(name))?;
    }
    let is_stray = |name: &&String| few.len() > 1 && name.len() > 1 && is_bound(name);
    if let Some(name) = few.iter().find(is_stray).filter(|_| wanted.role != Role::Constraints) {
        return Err(Error::new(format!(
            "its vector {} may be a bound, which goes in --lower or --upper. Remove it, or give --match-names no to use it as it is.",
            quote(name)
        )));
    }
    let is_by_column = matches!(wanted.role, Role::Start | Role::Constraints);
    if let Some(order) = wanted.names.order(&entries, is_by_column)? {
        vectors.iter_mut().for_each(|vector| *vector = order.iter().map(|&k| vector[k]).collect());
    }
    Ok((vectors, kept))
}
