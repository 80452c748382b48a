//! One candidate while a race is on.

use constraints::description::Tuple;
use problems::cases::Cost;

use crate::search::FAILED;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Running,
    /// It left the race at this multiple of the incumbent's cost.
    Retired(f64),
    /// With a value above `FAILED`, which is higher the sooner and the faster it diverged.
    Failed(f64),
}

pub(super) struct Contender {
    pub(super) tuple: Tuple,
    /// How many times the incumbent's cost it may have and still matter.
    pub(super) tolerated: f64,
    /// On each case: 0 until it is run there, and above `FAILED` where it failed.
    pub(super) costs: Vec<f64>,
    /// The cases on which it was cut short before the horizon.
    pub(super) capped: Vec<usize>,
    pub(super) fate: Fate,
}

pub(super) fn mean(costs: &[f64]) -> f64 {
    costs.iter().sum::<f64>() / costs.len() as f64
}

impl Contender {
    pub(super) fn new(tuple: Tuple, tolerated: f64, cases: usize) -> Self {
        Self { tuple, tolerated, costs: vec![0.0; cases], capped: Vec::new(), fate: Fate::Running }
    }

    pub(super) fn is_running(&self) -> bool {
        self.fate == Fate::Running
    }

    /// After the last stage, whether it was run to the end or the horizon on every case.
    pub(super) fn has_finished(&self) -> bool {
        self.is_running() && self.capped.is_empty()
    }

    /// Takes in a run that had a `cap` short of the horizon, or none, when `unseen` cases were left.
    pub(super) fn record(&mut self, case: usize, cost: Cost, cap: Option<f64>, unseen: usize) {
        self.costs[case] = match cost {
            Cost::Measured(evaluations) => evaluations,
            Cost::Estimated(evaluations) => {
                self.capped.extend(cap.filter(|&cap| evaluations > cap).map(|_| case));
                evaluations.min(FAILED / 2.0)
            }
            Cost::Failed { growth } => {
                let early = unseen as f64 / self.costs.len() as f64;
                let value = FAILED * (2.0 + early + growth / (1.0 + growth.abs()));
                self.fate = match self.fate {
                    Fate::Failed(worst) => Fate::Failed(worst.max(value)),
                    Fate::Running | Fate::Retired(_) => Fate::Failed(value),
                };
                value
            }
        };
    }
}
