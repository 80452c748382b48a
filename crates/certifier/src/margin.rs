//! The best rate at which some V has a margin, in floating point.

use linalg::{Mat, inner, norm};

use crate::LyapunovSdp;
use crate::sdp::{Builder, Program, small_start};

/// A margin below this may be rounding.
const LEAST_MARGIN: f64 = 2e-12;

/// How well one rate can be proved.
#[derive(Clone, Debug)]
pub struct Attempt {
    /// The 1 − ρ that was tried.
    pub gap: f64,
    pub(crate) margin: f64,
    /// The 1 − ρ at which the margin would be 0, by its slope, if it has one.
    pub limit: Option<f64>,
    /// The coefficients of V, and the multipliers.
    pub(crate) weights: Vec<f64>,
}

impl Attempt {
    pub fn succeeded(&self) -> bool {
        self.margin > LEAST_MARGIN
    }
}

impl LyapunovSdp {
    /// The largest margin by which ρV − V⁺ and V can be positive at ρ = 1 − `gap`, with their traces
    /// summing to 1. `None` if the solver fails.
    pub fn attempt(&self, gap: f64) -> Option<Attempt> {
        let mut builder = Builder::default();
        let parts = self.declare(&mut builder, gap);
        let (slacks, identity) = (builder.map(), self.identity(&builder, &parts));
        let (traces, count) = (slacks.apply_transposed(&identity), builder.variables());
        // The sum of the traces fixes one coefficient of V, and the margin takes its place, last.
        let share = |&i: &usize| traces[i].abs() / norm(slacks.col(i)).max(1e-300);
        let pivot = parts.coefficients.clone().max_by(|i, j| share(i).total_cmp(&share(j)))?;
        let others: Vec<usize> = (0..count).filter(|&j| j != pivot).collect();
        let c: Vec<f64> = slacks.col(pivot).iter().map(|x| x * (1.0 / traces[pivot])).collect();
        let a = Mat::from_fn(slacks.rows(), count, |i, k| match others.get(k) {
            Some(&j) => slacks[(i, j)] - traces[j] * c[i],
            None => -identity[i],
        });
        let is_positive = (parts.coefficients.clone().skip(1).map(|_| false))
            .chain(self.decrease.positive_variables())
            .chain(self.positive.positive_variables());
        let mut y = small_start(&a, is_positive);
        let program = Program { cone: builder.cone(), c, a };
        program.lower_margin(&mut y);
        let solution = program.maximise(y, |margin, duality_gap| {
            duality_gap < (0.03 * margin.abs()).max(LEAST_MARGIN / 2.0)
        })?;

        let mut weights = vec![0.0; count];
        others.iter().zip(&solution.y).for_each(|(&j, &weight)| weights[j] = weight);
        weights[pivot] = (1.0 - inner(&traces, &weights)) / traces[pivot];
        let (margin, slope) =
            (solution.objective(), self.slope(&builder, &parts, &weights, &solution.x));
        let limit =
            (slope > 0.0 && margin.abs() > 10.0 * LEAST_MARGIN).then(|| gap + margin / slope);
        Some(Attempt { gap, margin, limit, weights })
    }

    /// The best rate that has a margin, to a relative `precision` in 1 − ρ, by Newton's method inside
    /// a bracket. `None` if 1 − ρ is below `floor`. The result's `limit` is inside the bracket.
    pub fn best(&self, floor: f64, precision: f64) -> Option<Attempt> {
        let (mut proved, mut refused) = (None::<Attempt>, self.witness_gap);
        // Many tuples are as fast as their witness.
        let mut gap = self.witness_gap * (1.0 - precision / 2.0);
        for round in 0..40 {
            if gap < floor {
                break;
            }
            let attempt = self.attempt(gap);
            let limit = attempt.as_ref().and_then(|attempt| attempt.limit);
            match attempt.filter(Attempt::succeeded) {
                Some(attempt) => proved = Some(attempt),
                None => refused = gap,
            }
            let low = proved.as_ref().map_or(0.0, |attempt| attempt.gap);
            let high = proved
                .as_ref()
                .and_then(|attempt| attempt.limit)
                .map_or(refused, |limit| refused.min(2.0 * limit - low));
            if high <= low * (1.0 + precision) || refused <= floor {
                break;
            }
            let newton = limit.map(|limit| limit * (1.0 - precision / 2.0));
            let is_useful = |&next: &f64| {
                round % 4 != 3
                    && next > low * (1.0 + precision / 4.0)
                    && next < refused * (1.0 - precision / 2.0)
            };
            let fallback =
                if low > 0.0 { (low + high) / 2.0 } else { refused / (1.5 + f64::from(round)) };
            gap = newton.filter(is_useful).unwrap_or(fallback).max(floor);
        }
        proved.map(|attempt| Attempt {
            limit: Some(attempt.limit.unwrap_or(attempt.gap).min(refused)),
            ..attempt
        })
    }
}
