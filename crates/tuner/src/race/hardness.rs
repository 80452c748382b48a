//! Which cases tell good candidates from bad ones.

use super::contender::{Contender, mean};
use crate::heuristics::race::{FADE, FIRST_STAGE, FIRST_STAGE_WEIGHT, SLIGHT};

/// How much each case has lately held candidates back, beyond what the other cases did.
pub(super) struct Hardness(Vec<f64>);

impl Hardness {
    pub(super) fn new(cases: usize) -> Self {
        Self(vec![0.0; cases])
    }

    /// Hardest first. A case that costs the `incumbent` next to nothing cannot tell candidates apart,
    /// and goes last.
    pub(super) fn order(&self, incumbent: Option<&[f64]>) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        order.sort_by(|&a, &b| self.0[b].total_cmp(&self.0[a]));
        if let Some(costs) = incumbent {
            let slight = SLIGHT * mean(costs);
            order.sort_by_key(|&case| costs[case] < slight);
        }
        order
    }

    /// Each contender blames the case on which it did worst against the `incumbent`.
    pub(super) fn learn(&mut self, contenders: &[Contender], incumbent: &[f64]) {
        self.0.iter_mut().for_each(|blame| *blame *= FADE);
        for Contender { costs, .. } in contenders {
            let seen =
                || (0..incumbent.len()).filter(|&case| costs[case] > 0.0 && incumbent[case] > 0.0);
            let ratio = |case: usize| costs[case] / incumbent[case];
            let Some(worst) = seen().max_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
                continue;
            };
            let total = |costs: &[f64]| seen().map(|case| costs[case]).sum::<f64>();
            let excess = (ratio(worst) * total(incumbent) / total(costs) - 1.0).clamp(0.0, 1.0);
            let weight = if seen().count() > FIRST_STAGE { 1.0 } else { FIRST_STAGE_WEIGHT };
            self.0[worst] += weight * excess;
        }
    }
}
