//! The proof with the least bound under noise, at a rate that has a margin.
//!
//! V is chosen again: the largest c with V ≥ c‖z‖², ρV + G‖w‖² ≥ V⁺ and C‖z₀‖² + G₀‖w‖² ≥ V at the
//! start, where a weighted sum of C, G and G₀ is at most 1.

use checker::model::Form;
use linalg::norm;

use crate::constant::{Proposal, inside_start};
use crate::rows::Slack;
use crate::sdp::{Builder, Program};
use crate::{Attempt, LyapunovSdp};

/// The share of the attempt's margin that each slack keeps against rounding.
const KEPT: f64 = 1e-3;

/// What one unit of C, of G and of G₀ costs. Each is above 0.
#[derive(Clone, Copy)]
pub(crate) struct Prices {
    pub(crate) constant: f64,
    pub(crate) gain: f64,
    pub(crate) start_gain: f64,
}

/// The least cost, to a relative `precision`. `None` if the solver fails, or there is no noise.
pub(crate) fn cheapest(
    sdp: &LyapunovSdp,
    attempt: &Attempt,
    prices: Prices,
    precision: f64,
) -> Option<Proposal> {
    let (model, start) = (&sdp.model, sdp.start());
    let (origin, noise) = (start.rows(&Form::square(&model.origin)), start.noise.clone()?);
    let inside = inside_start(&start, origin.minus(&noise.times(-1.0)))?;

    let mut builder = Builder::default();
    let parts = sdp.declare(&mut builder, attempt.gap);
    let slack =
        Slack { matrix: builder.matrix(start.order()), values: builder.scalars(start.values()) };
    let start_multipliers = sdp.subtract_first(&mut builder, &parts, &start, slack);
    let (gain, constant, start_gain) =
        (parts.gain?, builder.free(1).start, builder.nonnegative(1).start);
    slack.add(
        &mut builder,
        constant,
        origin.minus(&start.identity().times(1e-9 * inside.objective())),
    );
    slack.add(&mut builder, start_gain, noise);
    let square = sdp.noise_unit.powi(2);
    let budget = builder.scalars(1);
    let priced = [
        (constant, prices.constant),
        (gain, prices.gain / square),
        (start_gain, prices.start_gain / square),
    ];
    priced.into_iter().for_each(|(variable, price)| builder.add(budget, variable, vec![-price]));
    let (least, distance) =
        (builder.free(1).start, sdp.positive.rows(&Form::square(&model.state.vectors[0])));
    parts.positive.add(&mut builder, least, distance.times(-1.0));
    let a = builder.map();

    // The attempt's V is strictly feasible with a large enough C and G₀, and is then shrunk to the budget.
    let at_start = a.apply(&attempt.weights);
    let size =
        norm(&at_start[builder.rows(slack.matrix)]) + norm(&at_start[builder.rows(slack.values)]);
    let mut y = attempt.weights.clone();
    let of_start = inside.y[..start_multipliers.len()].iter().chain(&[1.0, 1.0]);
    y.extend(of_start.map(|weight| weight * 2.0 * size / inside.objective()));
    let shrink = 0.5 / priced.iter().map(|&(variable, price)| price * y[variable]).sum::<f64>();
    y.iter_mut().for_each(|weight| *weight *= shrink);
    y.push(-0.1 / distance.matrix[0]);
    let kept = -KEPT * shrink * attempt.margin;
    let c = [
        parts.decrease.blocks(sdp.decrease.identity().times(kept)),
        parts.positive.blocks(sdp.positive.identity().times(kept)),
    ];
    let c = builder.point(c.into_iter().flatten().chain([(budget, vec![1.0])]));
    let program = Program { cone: builder.cone(), c, a };
    let solution =
        program.maximise_with_restarts(&y, |least, duality_gap| duality_gap < precision * least)?;

    let least = Some(solution.objective()).filter(|&least| least > 0.0)?;
    Some(Proposal {
        gap: attempt.gap,
        constant: (solution.y[constant] / least / (1.0 - attempt.gap) * (1.0 + 1e-12)).max(1.0),
        growth: sdp.slope(&builder, &parts, &solution.y, &solution.x) / least,
        proof: sdp.proof(&parts, (&start, start_multipliers, Some(start_gain)), &solution.y, least),
    })
}
