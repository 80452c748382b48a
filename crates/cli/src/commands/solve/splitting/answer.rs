//! What a splitting found, as JSON and for people.

use cocktail_solve::Status;
use engine::files::Model;
use serde::Serialize;
use wire::{Short, json};

use super::super::showing::{self, coefficients, under};
use crate::failure::{Failure, Outcome};
use crate::report;

fn word<S: serde::Serializer>(status: &Status, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(status.word())
}

/// An `error_bound` that is infinite is written as `null`.
#[derive(Serialize)]
pub(super) struct Answer {
    #[serde(serialize_with = "word")]
    pub(super) status: Status,
    pub(super) objective: Option<f64>,
    pub(super) solution: Option<Vec<f64>>,
    pub(super) multipliers: Option<Vec<f64>>,
    pub(super) evaluations: u64,
    pub(super) converged: bool,
    pub(super) error_bound: f64,
    pub(super) witness: Option<Vec<f64>>,
    pub(super) covered: bool,
}

/// What a file calls the entries of a solution and of its multipliers.
#[derive(Default, Serialize)]
pub(super) struct Labels {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) names: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) row_names: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct One {
    #[serde(flatten)]
    pub(super) answer: Answer,
    #[serde(flatten)]
    pub(super) labels: Labels,
    /// Of a table.
    #[serde(flatten)]
    pub(super) model: Option<Model>,
}

#[derive(Default, Serialize)]
pub(super) struct Many {
    statuses: Vec<&'static str>,
    objectives: Vec<Option<f64>>,
    solutions: Vec<Option<Vec<f64>>>,
    multipliers: Vec<Option<Vec<f64>>>,
    evaluations: Vec<u64>,
    converged: Vec<bool>,
    error_bounds: Vec<f64>,
    witnesses: Vec<Option<Vec<f64>>>,
    covered: Vec<bool>,
    #[serde(flatten)]
    labels: Labels,
}

/// A line for each of the `values`, with its name if they have `names`.
fn entries(names: &[String], values: &[f64]) -> Vec<String> {
    let row = |(i, x): (usize, &f64)| {
        Vec::from_iter(
            names.get(i).map(|name| json::clip(name)).into_iter().chain([format!("{x:?}")]),
        )
    };
    let rows: Vec<_> = values.iter().enumerate().map(row).collect();
    report::table(&rows).lines().map(str::to_owned).collect()
}

impl One {
    pub(super) fn describe(&self, with_point: bool) -> String {
        let Self { answer, labels, model } = self;
        let mut lines = vec![("status", answer.status.word().to_owned())];
        lines.extend(answer.objective.map(|value| ("objective", format!("{:.10}", Short(value)))));
        lines.push(("evaluations", answer.evaluations.to_string()));
        if answer.error_bound.is_finite() {
            lines.push(("error bound", Short::above(answer.error_bound, 3)));
        }
        match (&answer.solution, &answer.witness, model) {
            _ if !with_point => {}
            (_, _, Some(model)) => lines.extend(under("solution", coefficients(model))),
            (Some(point), ..) => lines.extend(under("solution", entries(&labels.names, point))),
            (None, Some(witness), _) => {
                let is_by_row = answer.status == Status::Infeasible;
                let names = if is_by_row { &labels.row_names } else { &labels.names };
                lines.extend(under("witness", entries(names, witness)));
            }
            (None, None, _) => {}
        }
        report::facts(lines)
    }

    pub(super) fn outcome(&self) -> Outcome {
        let short = "The tolerance was not reached, and the best point found is given";
        Err(Failure::Work(match self.answer.status {
            Status::Solved => return Ok(()),
            Status::Infeasible => "The program is infeasible. The rows where the witness is not 0 conflict: loosen their bounds, or give them a weight with --soft.".into(),
            Status::Unbounded => "The program is unbounded: its objective improves without end along the witness. Bound those unknowns.".into(),
            Status::InfeasibleOrUnbounded => "The program is infeasible or unbounded: no row stops its objective from improving along the witness. Bound those unknowns.".into(),
            Status::Precision => format!("{short}: in floating point the residual falls no further. Ask for a larger --tolerance."),
            _ => format!("{short}: the evaluations ran out. Raise --max-evaluations."),
        }))
    }
}

impl Many {
    pub(super) fn new(answers: Vec<Answer>, labels: Labels) -> Self {
        let mut all = Self { labels, ..Self::default() };
        for own in answers {
            all.statuses.push(own.status.word());
            all.objectives.push(own.objective);
            all.solutions.push(own.solution);
            all.multipliers.push(own.multipliers);
            all.evaluations.push(own.evaluations);
            all.converged.push(own.converged);
            all.error_bounds.push(own.error_bound);
            all.witnesses.push(own.witness);
            all.covered.push(own.covered);
        }
        all
    }

    pub(super) fn describe(&self, with_points: bool) -> String {
        let (rows, mut statuses) = (self.statuses.len(), self.statuses.clone());
        statuses.sort_unstable_by_key(|&own| (own != Status::Solved.word(), own));
        let counts =
            statuses.chunk_by(PartialEq::eq).map(|run| format!("{} {}", run.len(), run[0]));
        let mut lines = vec![
            ("statuses", format!("{}, of {rows} rows", counts.collect::<Vec<_>>().join(", "))),
            ("evaluations", showing::evaluations(&self.evaluations)),
        ];
        let row = |(point, status): (&Option<Vec<f64>>, &&str)| {
            point.as_deref().map_or((*status).to_owned(), showing::row)
        };
        let points = self.solutions.iter().zip(&self.statuses).filter(|_| with_points);
        lines.extend(under("solutions", points.map(row)));
        report::facts(lines)
    }

    pub(super) fn outcome(&self) -> Outcome {
        self.converged.iter().position(|&own| !own).map_or(Ok(()), |row| {
            Err(Failure::Work(format!(
                "Not every row was solved. The first that was not has the status {}. For more, solve it alone, with --instance {row}.",
                self.statuses[row]
            )))
        })
    }
}
