//! The swarms and simplices of the paper's regions, run again from their seed against the results so
//! far, until they need one that they do not have.

use std::collections::HashMap;

use crate::heuristics::{Effort, work};
use crate::search::{Candidate, FAILED, Method, Objective, search};
use crate::spaces::{Point, SearchSpace};
use constraints::description::Tuple;

use super::history::{Outcome, Trial};

struct Replay<'a> {
    /// The value of a tuple that cannot be a trial.
    refusal: &'a dyn Fn(&Tuple) -> Option<f64>,
    outcomes: HashMap<Vec<u64>, Outcome>,
    wanted: Option<(usize, Point)>,
}

impl Objective for Replay<'_> {
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>> {
        let mut values = Vec::new();
        for candidate in candidates {
            values.push(match self.outcomes.get(&candidate.tuple.bits()) {
                // A result may have any sign and size.
                Some(Outcome::Value(value)) => Some(1000.0 + value.asinh().clamp(-800.0, 800.0)),
                Some(Outcome::Failed) => Some(2.0 * FAILED),
                Some(Outcome::Pending) => None,
                None => Some((self.refusal)(&candidate.tuple).or_else(|| {
                    self.wanted = Some(candidate.place.clone());
                    None
                })?),
            });
        }
        values.into_iter().collect()
    }
}

/// The next point that the search needs. `None` if it has ended, or needs only pending results.
pub(super) fn wanted(
    spaces: &[SearchSpace],
    trials: &[Trial],
    refusal: &dyn Fn(&Tuple) -> Option<f64>,
    (budget, seed): (u64, u64),
) -> Option<(usize, Point)> {
    let outcomes = trials.iter().map(|trial| (trial.tuple.bits(), trial.outcome)).collect();
    // Many candidates are refused without a trial, so the search itself has no budget.
    let sized = Effort::TRIALS.within(budget.max(work::LEAST_TRIALS), spaces.len());
    let mut replay = Replay { refusal, outcomes, wanted: None };
    search(spaces, &Effort { budget: u64::MAX, ..sized }, seed, &mut replay);
    replay.wanted
}
