//! `cocktail solve` on many affine instances.

use cocktail_solve::{Batch, Cocktail, Coordinates, Error, Settings, Solutions, solve_many};
use serde::Serialize;
use wire::instance::symmetry::SYMMETRISED;
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::set::TermBody;
use wire::{Short, json};

use super::args::Args;
use super::rows::{Matrices, Rows};
use super::showing::{deliver, evaluations, failure, row, under};
use crate::failure::{Failure, Outcome};
use crate::{output, report};

#[derive(Serialize)]
struct Document<'a> {
    solutions: Vec<&'a [f64]>,
    error_bounds: &'a [f64],
    evaluations: &'a [u64],
    converged: &'a [bool],
    tripped: &'a [bool],
    constants: Provenance,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    symmetrised: bool,
}

fn describe(solutions: &Solutions, order: usize, with_points: bool) -> String {
    let count = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
    let rows = solutions.converged.len();
    let largest = solutions.error_bounds.iter().copied().fold(0.0, f64::max);
    let mut lines = vec![
        ("converged", format!("{} of {rows} rows", count(&solutions.converged))),
        ("evaluations", evaluations(&solutions.evaluations)),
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
    let points = solutions.points.chunks(order).filter(|_| with_points);
    lines.extend(under("solutions", points.map(row)));
    report::facts(lines)
}

fn solve_rows(
    cocktail: &Cocktail,
    rows: &Rows,
    term: &TermBody,
    settings: Settings,
) -> Result<Solutions, Error> {
    let (order, offsets) = (rows.order, &rows.offsets);
    let sparse: Vec<_>;
    let batch = match &rows.matrices {
        Matrices::Dense(shared) if rows.is_shared => Batch::dense(order, shared, offsets),
        Matrices::Dense(stack) => Batch::dense_stack(order, stack, offsets),
        Matrices::Sparse(all) => {
            sparse =
                all.iter().map(|own| Coordinates::new(&own.rows, &own.cols, &own.values)).collect();
            match &sparse[..] {
                [shared] if rows.is_shared => Batch::sparse(order, shared, offsets),
                stack => Batch::sparse_stack(order, stack, offsets),
            }
        }
    };
    let batch = rows.mirror.into_iter().fold(batch, Batch::mirror);
    let mut vectors = cocktail_solve::Rows::new(offsets).starts(&rows.starts);
    if rows.sets.iter().any(Option::is_some) {
        let sets: Vec<_> = rows.sets.iter().map(|own| own.as_ref().or(term.set.as_ref())).collect();
        vectors = vectors.sets_json(&json::text(&sets))?;
    }
    solve_many(cocktail, &batch.rows(vectors).term_json(&json::text(term))?, settings)
}

fn solve_all(
    args: &Args,
    cocktail: &str,
    batches: &[Rows],
    term: &TermBody,
) -> Result<Solutions, Failure> {
    let cocktail = Cocktail::from_json(cocktail).map_err(|error| failure("", error))?;
    let settings = args.settings();
    let mut all = Solutions::default();
    all.verified = true;
    for rows in batches {
        let place = match batches.len() {
            1 => String::new(),
            _ => format!("In the rows that begin at {}, counted from there: ", rows.first),
        };
        let own =
            solve_rows(&cocktail, rows, term, settings).map_err(|error| failure(&place, error))?;
        all.points.extend(own.points);
        all.error_bounds.extend(own.error_bounds);
        all.evaluations.extend(own.evaluations);
        all.converged.extend(own.converged);
        all.tripped.extend(own.tripped);
        all.verified &= own.verified;
        all.symmetrised |= own.symmetrised;
    }
    if all.symmetrised {
        output::note(&format!("warning: {SYMMETRISED}"));
    }
    Ok(all)
}

/// `cocktail` is the file's text, and what was read from it.
pub(super) fn run(
    args: &Args,
    cocktail: (&str, &Runnable),
    batches: &[Rows],
    term: &TermBody,
    is_shown: bool,
) -> Outcome {
    let solutions = solve_all(args, cocktail.0, batches, term)?;
    let order = batches.first().map_or(1, |rows| rows.order);
    let Solutions { points, error_bounds, evaluations, converged, tripped, .. } = &solutions;
    let document = Document {
        solutions: points.chunks(order).collect(),
        error_bounds,
        evaluations,
        converged,
        tripped,
        constants: if solutions.verified { Provenance::Verified } else { Provenance::Assumed },
        symmetrised: solutions.symmetrised,
    };
    deliver(args, is_shown, &document, |_, with_points| describe(&solutions, order, with_points))?;
    let is_horizon = cocktail.1.until(args.tolerance, args.max_evaluations)?.is_horizon;
    match converged.iter().position(|&own| !own).filter(|_| !is_horizon) {
        None => Ok(()),
        Some(row) => Err(Failure::Work(format!(
            "Not every row reached the tolerance, and the best points found are given. For the cause, solve the first of them alone, with --instance {row}."
        ))),
    }
}
