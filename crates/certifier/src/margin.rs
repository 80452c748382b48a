//! The best rate at which some V has a margin, in floating point.

use linalg::{Mat, inner, norm};

use crate::LyapunovSdp;
use crate::sdp::{Builder, Path, Program, small_start};

/// A margin below this may be rounding.
const LEAST_MARGIN: f64 = 2e-12;

/// The relative precision of a margin in a proof, and in a search, which needs its sign and slope.
const CLOSE: f64 = 0.03;
const ROUGH: f64 = 0.25;

/// A search gives up on a tuple whose margin would vanish below this share of its floor.
const HOPELESS: f64 = 0.9;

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
    /// The coefficient that was eliminated, and how the solver got here.
    pivot: usize,
    path: Path,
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
        self.solve(gap, CLOSE, None)
    }

    /// The same for a search, starting from an attempt on a like tuple if there is one.
    pub fn try_rate(&self, gap: f64, like: Option<&Attempt>) -> Option<Attempt> {
        self.solve(gap, ROUGH, like)
    }

    fn solve(&self, gap: f64, precision: f64, like: Option<&Attempt>) -> Option<Attempt> {
        let mut builder = Builder::default();
        let parts = self.declare(&mut builder, gap);
        let (slacks, identity) = (builder.map(), self.identity(&builder, &parts));
        let (traces, count) = (slacks.apply_transposed(&identity), builder.variables());
        // The sum of the traces fixes one coefficient of V, and the margin takes its place, last.
        let share = |&i: &usize| traces[i].abs() / norm(slacks.col(i)).max(1e-300);
        let pivot = parts.coefficients.clone().max_by(|i, j| share(i).total_cmp(&share(j)))?;
        let like = like.filter(|like| {
            parts.coefficients.contains(&like.pivot) && 4.0 * share(&like.pivot) > share(&pivot)
        });
        let pivot = like.map_or(pivot, |like| like.pivot);
        let others: Vec<usize> = (0..count).filter(|&j| j != pivot).collect();
        let c: Vec<f64> = slacks.col(pivot).iter().map(|x| x * (1.0 / traces[pivot])).collect();
        let a = Mat::from_fn(slacks.rows(), count, |i, k| match others.get(k) {
            Some(&j) => slacks[(i, j)] - traces[j] * c[i],
            None => -identity[i],
        });
        let is_positive = (parts.coefficients.clone().skip(1).map(|_| false))
            .chain(self.decrease.positive_variables())
            .chain(self.positive.positive_variables())
            .chain(parts.gain.map(|_| true));
        let program = Program { cone: builder.cone(), c, a };
        let cold = || {
            let mut y = small_start(&program.a, is_positive);
            program.lower_margin(&mut y);
            Some(vec![program.cold_start(y)?])
        };
        let start = like.and_then(|like| program.warm_start(&like.path)).or_else(cold)?;
        let path = program.follow(start, |margin, duality_gap| {
            duality_gap < (precision * margin.abs()).max(LEAST_MARGIN / 2.0)
        })?;
        let solution = path.last()?;

        let mut weights = vec![0.0; count];
        others.iter().zip(&solution.y).for_each(|(&j, &weight)| weights[j] = weight);
        weights[pivot] = (1.0 - inner(&traces, &weights)) / traces[pivot];
        // A change of ρ also changes the traces that the margin is a share of.
        let (margin, priced) =
            (solution.objective(), |dual| self.slope(&builder, &parts, &weights, dual));
        let slope = priced(&solution.x) - margin * priced(&identity);
        let limit =
            (slope > 0.0 && margin.abs() > 10.0 * LEAST_MARGIN).then(|| gap + margin / slope);
        Some(Attempt { gap, margin, limit, weights, pivot, path })
    }

    /// The best rate that has a margin, to a relative `precision` in 1 − ρ, by Newton's method inside
    /// a bracket. `None` if 1 − ρ is below `floor`. The result's `limit` is inside the bracket.
    pub fn best(&self, floor: f64, precision: f64) -> Option<Attempt> {
        self.close_in(floor, precision, false, None)
    }

    /// The same for a search. `like` is the result for a like tuple.
    pub fn estimate_rate(
        &self,
        floor: f64,
        precision: f64,
        like: Option<&Attempt>,
    ) -> Option<Attempt> {
        self.close_in(floor, precision, true, like)
    }

    fn close_in(
        &self,
        floor: f64,
        precision: f64,
        is_rough: bool,
        like: Option<&Attempt>,
    ) -> Option<Attempt> {
        let (mut proved, mut refused) = (None::<Attempt>, self.witness_gap);
        let mut last = like.cloned();
        // Many tuples are as fast as their witness.
        let mut gap = self.witness_gap * (1.0 - precision / 2.0);
        if let Some(like) = like.filter(|like| like.gap < gap * (1.0 - 4.0 * precision)) {
            gap = like.gap.max(floor).min(gap);
        }
        for round in 0..40 {
            if gap < floor {
                break;
            }
            // A warm start can lose the last digits of a tiny margin, which a proof needs.
            last = if is_rough { self.try_rate(gap, last.as_ref()) } else { self.attempt(gap) };
            let limit = last.as_ref().and_then(|attempt| attempt.limit);
            if is_rough && proved.is_none() && limit.is_some_and(|limit| limit < HOPELESS * floor) {
                break;
            }
            match last.clone().filter(Attempt::succeeded) {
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
