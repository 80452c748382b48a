//! The rate that gives the least promise.
//!
//! As 1 − ρ nears the limit of what can be proved, the constant grows like a power of what is left.
//! One solve gives the constant and its derivative, and so that power and the best place to try next.

use crate::constant::{Proposal, complete};
use crate::{Attempt, Goal, LyapunovSdp};

/// The shares of the limit that may be given up, as (least, ratio of one to the next, count).
const RETREATS: (f64, f64, i32) = (1e-3, 1.1, 66);

/// A first solve is within this share of the limit. A constant that grows like 1/x has its least
/// promise at about x = 1/35, for the usual tolerance.
pub const NEAR: f64 = 0.05;

/// The relative precision of a constant in a search, and in a certificate.
const ROUGH: f64 = 0.05;
const FINE: f64 = 2e-3;

fn speed(gap: f64) -> f64 {
    -(-gap).ln_1p()
}

impl Proposal {
    pub(crate) fn speed(&self, goal: Goal) -> f64 {
        goal.effective(speed(self.gap), self.constant)
    }

    /// The best (1 − ρ, effective speed), if the constant is a power of `limit` − (1 − ρ). That is
    /// trusted up to a factor of `reach` in this difference.
    fn extrapolate(&self, goal: Goal, limit: f64, reach: f64) -> (f64, f64) {
        let (left, (least, ratio, count)) = (limit - self.gap, RETREATS);
        let power = (self.growth * left).max(0.0);
        let at = |gap: f64| {
            let constant = self.constant * (left / (limit - gap)).powf(power);
            (gap, goal.effective(speed(gap), constant.max(1.0)))
        };
        (0..count)
            .map(|k| limit * least * ratio.powi(k))
            .filter(|other| (left / reach..=left * reach).contains(other))
            .map(|other| at(limit - other))
            .fold(
                (self.gap, self.speed(goal)),
                |best, next| if next.1 > best.1 { next } else { best },
            )
    }
}

impl LyapunovSdp {
    /// About the best effective speed per iteration, from an attempt that is close to the limit.
    pub fn estimate_promise(&self, goal: Goal, near: &Attempt) -> Option<f64> {
        Some(complete(self, near, ROUGH)?.extrapolate(goal, near.limit?, 10.0).1)
    }

    /// The proof with the least constant at ρ = 1 − `gap`.
    pub(crate) fn propose(&self, gap: f64) -> Option<Proposal> {
        complete(self, &self.attempt(gap).filter(Attempt::succeeded)?, FINE)
    }

    /// Proofs at rates that close in on the least promise, the best first. `best` is at the limit.
    pub(crate) fn least_promises(&self, goal: Goal, best: &Attempt) -> Vec<Proposal> {
        let limit = best.limit.unwrap_or(best.gap);
        let (mut proposals, mut gap) = (Vec::<Proposal>::new(), limit * (1.0 - NEAR / 2.0));
        for _ in 0..5 {
            let Some(proposal) = self.propose(gap) else {
                gap = (2.0 * gap - limit).max(gap / 2.0);
                continue;
            };
            let ((next, expected), own) =
                (proposal.extrapolate(goal, limit, 30.0), proposal.speed(goal));
            proposals.push(proposal);
            if expected < own * (1.0 + 2e-4) {
                break;
            }
            gap = next.min(best.gap);
        }
        proposals.sort_by(|a, b| b.speed(goal).total_cmp(&a.speed(goal)));
        proposals
    }
}
