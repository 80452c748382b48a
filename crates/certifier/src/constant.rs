//! The least constant for a rate that has a margin.
//!
//! The V with the widest margin can have a constant a hundred times larger than needed, so V is
//! chosen again: the largest c with ρV − V⁺ ≥ 0, V ≥ c‖z‖², and V ≤ ‖z₀‖² at the start. C is 1/c.

use checker::LyapunovProof;
use checker::model::Form;
use linalg::norm;

use crate::condition::Condition;
use crate::rows::{Rows, Slack};
use crate::sdp::{Builder, Program, Solution, small_start};
use crate::{Attempt, LyapunovSdp};

/// Multipliers that leave `origin` = ‖z₀‖² less its inequalities well inside the cone, and then
/// their margin.
pub(crate) fn inside_start(start: &Condition, origin: Rows) -> Option<Solution> {
    let mut builder = Builder::default();
    let slack =
        Slack { matrix: builder.matrix(start.order()), values: builder.scalars(start.values()) };
    start.subtract_inequalities(&mut builder, slack);
    let margin = builder.free(1).start;
    slack.add(&mut builder, margin, start.identity().times(-1.0));
    let program =
        Program { cone: builder.cone(), c: builder.point(slack.blocks(origin)), a: builder.map() };
    let mut y = small_start(&program.a, start.positive_variables());
    program.lower_margin(&mut y);
    program.maximise(y, |margin, duality_gap| duality_gap < 0.5 * margin)
}

/// A whole proof, not yet checked.
pub(crate) struct Proposal {
    /// 1 − ρ.
    pub(crate) gap: f64,
    pub(crate) constant: f64,
    /// The derivative of ln C by 1 − ρ.
    pub(crate) growth: f64,
    /// With V scaled to c = 1.
    pub(crate) proof: LyapunovProof,
}

/// The least constant, to a relative `precision`. Every slack keeps a part of the margin that it
/// starts with, against rounding. `None` if the solver fails.
pub(crate) fn complete(sdp: &LyapunovSdp, attempt: &Attempt, precision: f64) -> Option<Proposal> {
    let (model, start) = (&sdp.model, sdp.start());
    let origin = start.rows(&Form::square(&model.origin));
    let inside = inside_start(&start, origin.clone())?;

    let mut builder = Builder::default();
    let matrix = builder.matrix(start.order());
    let parts = sdp.declare(&mut builder, attempt.gap);
    let slack = Slack { matrix, values: builder.scalars(start.values()) };
    let start_multipliers = sdp.subtract_first(&mut builder, &parts, &start, slack);
    let (least, distance) =
        (builder.free(1).start, sdp.positive.rows(&Form::square(&model.state.vectors[0])));
    parts.positive.add(&mut builder, least, distance.times(-1.0));
    let a = builder.map();

    // The attempt's V, shrunk until the start condition holds, is strictly feasible. A negative c
    // keeps it away from the boundary, where the solver would stall.
    let at_start = a.apply(&attempt.weights);
    let size =
        norm(&at_start[builder.rows(slack.matrix)]) + norm(&at_start[builder.rows(slack.values)]);
    let shrink = inside.objective() / (2.0 * size);
    let mut y: Vec<f64> = attempt.weights.iter().map(|weight| shrink * weight).collect();
    y.extend(&inside.y[..start_multipliers.len()]);
    y.push(-0.1 / distance.matrix[0]);
    let kept = -0.1 * shrink * attempt.margin;
    let c = [
        parts.decrease.blocks(sdp.decrease.identity().times(kept)),
        parts.positive.blocks(sdp.positive.identity().times(kept)),
        slack.blocks(origin.minus(&start.identity().times(1e-6 * inside.objective()))),
    ];
    let program = Program { cone: builder.cone(), c: builder.point(c.into_iter().flatten()), a };
    let solution = program.maximise(y, |least, duality_gap| duality_gap < precision * least)?;

    let least = Some(solution.objective()).filter(|&least| least > 0.0)?;
    let growth = sdp.slope(&builder, &parts, &solution.y, &solution.x) / least;
    let proof = sdp.proof(&parts, (&start, start_multipliers, None), &solution.y, least);
    let constant = 1.0 / least / if model.starts_late { 1.0 - attempt.gap } else { 1.0 };
    Some(Proposal { gap: attempt.gap, constant: (constant * (1.0 + 1e-9)).max(1.0), growth, proof })
}
