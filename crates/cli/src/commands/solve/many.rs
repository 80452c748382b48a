//! `cocktail solve` on many affine instances.

use cocktail_solve::{Batch, Cocktail, Coordinates, Error, Settings, Solutions, solve_many};
use serde::Serialize;
use wire::runnable::Runnable;
use wire::set::TermBody;
use wire::{Short, json};

use super::args::Args;
use super::rows::Rows;
use crate::failure::{Failure, Outcome};
use crate::{output, report};

#[derive(Serialize)]
struct Document<'a> {
    solutions: Vec<&'a [f64]>,
    error_bounds: &'a [f64],
    evaluations: &'a [u64],
    converged: &'a [bool],
    tripped: &'a [bool],
}

fn describe(solutions: &Solutions, order: usize, with_points: bool) -> String {
    let count = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
    let (rows, total) = (solutions.converged.len(), solutions.evaluations.iter().sum::<u64>());
    let largest = solutions.error_bounds.iter().copied().fold(0.0, f64::max);
    let mut lines = vec![
        ("converged", format!("{} of {rows} rows", count(&solutions.converged))),
        (
            "evaluations",
            format!(
                "{:.0} on average, {} at most",
                total as f64 / rows as f64,
                solutions.evaluations.iter().max().unwrap_or(&0)
            ),
        ),
        (
            "error bound",
            format!(
                "{} at most (mu {})",
                Short::above(largest, 3),
                if solutions.verified { "verified" } else { "assumed" }
            ),
        ),
    ];
    lines.extend(
        solutions
            .tripped
            .contains(&true)
            .then(|| ("guard", format!("tripped on {} rows", count(&solutions.tripped)))),
    );
    let point = |own: &[f64]| own.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(" ");
    let points = solutions.points.chunks(order).enumerate().filter(|_| with_points);
    lines.extend(points.map(|(row, own)| (if row == 0 { "solutions" } else { "" }, point(own))));
    report::facts(lines)
}

fn failure(error: Error) -> Failure {
    Failure::Input(error.to_string().replace("force the run", "give --force"))
}

/// `cocktail` is the file's text, and what was read from it.
pub(super) fn run(
    args: &Args,
    cocktail: (&str, &Runnable),
    rows: &Rows,
    term: &TermBody,
    is_shown: bool,
) -> Outcome {
    let sparse: Vec<_> = rows
        .matrices
        .iter()
        .map(|own| Coordinates::new(&own.rows, &own.cols, &own.values))
        .collect();
    let batch = match (&rows.dense, &sparse[..]) {
        (Some(dense), _) if dense.len() == rows.order.pow(2) => {
            Batch::dense(rows.order, dense, &rows.offsets)
        }
        (Some(dense), _) => Batch::dense_stack(rows.order, dense, &rows.offsets),
        (None, [shared]) => Batch::sparse(rows.order, shared, &rows.offsets),
        (None, stack) => Batch::sparse_stack(rows.order, stack, &rows.offsets),
    };
    let batch = batch.starts(&rows.starts).term_json(&json::text(term)).map_err(failure)?;
    let mut settings =
        Settings::default().force(args.force).threads(args.threads.map_or(0, usize::from));
    settings = args.tolerance.map_or(settings, |tolerance| settings.tolerance(tolerance));
    settings = args.max_evaluations.map_or(settings, |most| settings.max_evaluations(most));
    let solutions =
        solve_many(&Cocktail::from_json(cocktail.0).map_err(failure)?, &batch, settings)
            .map_err(failure)?;
    let Solutions { points, error_bounds, evaluations, converged, tripped, .. } = &solutions;
    let document = Document {
        solutions: points.chunks(rows.order).collect(),
        error_bounds,
        evaluations,
        converged,
        tripped,
    };
    if is_shown {
        output::show(&document, args.json, |_| {
            describe(&solutions, rows.order, args.output.is_none())
        })?;
    }
    args.output.iter().try_for_each(|path| output::save(path, &output::pretty(&document)))?;
    let is_horizon = cocktail.1.until(args.tolerance, args.max_evaluations)?.is_horizon;
    match converged.iter().position(|&own| !own).filter(|_| !is_horizon) {
        None => Ok(()),
        Some(row) => Err(Failure::Work(format!(
            "Not every row reached the tolerance, and the best points found are given. For the cause, solve the first of them alone, with --instance {row}."
        ))),
    }
}
