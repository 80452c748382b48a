//! Which cases tell good candidates from bad ones.

use super::runner::{Runner, mean};
use super::style::FIRST_STAGE;

/// What is left of a case's blame after one more race.
const FADE: f64 = 0.7;

/// The cases that go first meet every poor candidate, and would keep their places by that alone.
const FIRST_STAGE_WEIGHT: f64 = 0.1;

/// How much each case has lately held candidates back, beyond what the other cases did.
pub(super) struct Hardness(Vec<f64>);

impl Hardness {
    pub(super) fn new(cases: usize) -> Self {
        Self(vec![0.0; cases])
    }

    /// Hardest first. A case that costs the `leader` next to nothing cannot tell candidates apart,
    /// and goes last.
    pub(super) fn order(&self, leader: Option<&[f64]>) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        order.sort_by(|&a, &b| self.0[b].total_cmp(&self.0[a]));
        if let Some(costs) = leader {
            let slight = 0.1 * mean(costs);
            order.sort_by_key(|&case| costs[case] < slight);
        }
        order
    }

    /// Each runner blames the case on which it did worst against the `leader`.
    pub(super) fn learn(&mut self, runners: &[Runner], leader: &[f64]) {
        self.0.iter_mut().for_each(|blame| *blame *= FADE);
        for Runner { costs, .. } in runners {
            let seen = || (0..leader.len()).filter(|&case| costs[case] > 0.0 && leader[case] > 0.0);
            let ratio = |case: usize| costs[case] / leader[case];
            let Some(worst) = seen().max_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
                continue;
            };
            let total = |costs: &[f64]| seen().map(|case| costs[case]).sum::<f64>();
            let excess = (ratio(worst) * total(leader) / total(costs) - 1.0).clamp(0.0, 1.0);
            let weight = if seen().count() > FIRST_STAGE { 1.0 } else { FIRST_STAGE_WEIGHT };
            self.0[worst] += weight * excess;
        }
    }
}
