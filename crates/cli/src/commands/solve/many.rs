//! `cocktail solve` on many affine instances.

use cocktail_solve::{Batch, Cocktail, Coordinates, Error, Settings, Solutions, solve_many};
use serde::Serialize;
use wire::instance::{Group, InstanceBody, VectorsBody};
use wire::matrix::MatrixBody;
use wire::runnable::Runnable;
use wire::set::TermBody;
use wire::{Fault, Short, Within, json};

use super::Args;
use crate::failure::{Failure, Outcome};
use crate::{output, report};

/// The instances, one in each row.
pub(super) struct Rows {
    order: usize,
    /// One for all rows, or one for each.
    matrices: Vec<wire::matrix::Coordinates>,
    /// The same, if all were given in full.
    dense: Option<Vec<f64>>,
    offsets: Vec<f64>,
    starts: Vec<f64>,
}

#[derive(Serialize)]
struct Document<'a> {
    solutions: Vec<&'a [f64]>,
    error_bounds: &'a [f64],
    evaluations: &'a [u64],
    converged: &'a [bool],
    tripped: &'a [bool],
}

impl Rows {
    pub(super) fn new(instances: Vec<InstanceBody>) -> Result<Self, Fault> {
        let (is_shared, mut bodies) = (instances.len() == 1, Vec::new());
        let mut rows = Self {
            order: 0,
            matrices: Vec::new(),
            dense: None,
            offsets: Vec::new(),
            starts: Vec::new(),
        };
        for (index, body) in instances.into_iter().enumerate() {
            let add =
                || {
                    let Group { matrix, members, .. } = Group::new(body)?;
                    for (k, member) in members.into_iter().enumerate() {
                        if k == 0 || !is_shared {
                            let own = member.matrix.clone().or_else(|| matrix.clone());
                            bodies.push(own.ok_or_else(|| {
                                Fault::missing("matrix", "Give M in F(z) = Mz + q.")
                            })?);
                        }
                        rows.add(member)?;
                    }
                    Ok::<_, Fault>(())
                };
            add().within(&format!("instances[{index}]"))?;
        }
        for (row, body) in bodies.iter().enumerate() {
            let is_square = match body {
                MatrixBody::Rows(own) => {
                    own.len() == rows.order && own.iter().all(|row| row.len() == rows.order)
                }
                MatrixBody::Sparse(own) => own.shape == [rows.order; 2],
                MatrixBody::Multiple(_) => false,
            };
            if !is_square {
                let cause = format!(
                    "The matrix of row {row} is not {0} by {0}, as its offset needs. Check its shape.",
                    rows.order
                );
                return Err(Fault::wrong("", cause));
            }
        }
        let in_full = |body: &MatrixBody| {
            if let MatrixBody::Rows(own) = body { Some(own.concat()) } else { None }
        };
        rows.dense = bodies.iter().map(in_full).collect::<Option<Vec<_>>>().map(|all| all.concat());
        if rows.dense.is_none() {
            rows.matrices = bodies.into_iter().filter_map(MatrixBody::into_coordinates).collect();
        }
        Ok(rows)
    }

    fn add(&mut self, member: InstanceBody) -> Result<(), Fault> {
        let offset = match (member.offset, member.rhs) {
            (Some(offset), None) => offset,
            (None, Some(VectorsBody::One(rhs))) => rhs.into_iter().map(|b| 0.0 - b).collect(),
            _ => {
                return Err(Fault::missing(
                    "offset",
                    "A solution depends on it: give one of offset and rhs.",
                ));
            }
        };
        if self.offsets.is_empty() {
            self.order = offset.len();
        }
        let start = member.start.unwrap_or_else(|| vec![0.0; self.order]);
        if [&offset, &start].iter().any(|vector| vector.len() != self.order) {
            let cause = format!(
                "or its start has another length than {}, which the first has. Solve it alone, with --instance.",
                self.order
            );
            return Err(Fault::wrong("offset", cause));
        }
        self.offsets.extend(offset);
        self.starts.extend(start);
        Ok(())
    }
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
