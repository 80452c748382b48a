//! The search for the highest certified speed, which in format 2 is the least promise.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use certifier::Goal;
use checker::Certified;
use description::Tuple;
use rayon::prelude::*;

use crate::face::Scale;
use crate::heuristics::Effort;
use crate::heuristics::objective::{RATE_FLOOR, RATES_CHECKED, UNPROVED, WORTH_A_RATE};
use crate::search::{Candidate, FAILED, Objective, Optimiser, Stopped, search};
use crate::strategy::{Claim, Strategy};
use crate::{Guarantee, Monitor, Progress, Stage};

/// The most searches that are remembered.
const REMEMBERED: usize = 256;

pub(crate) struct Fastest {
    pub(crate) certified: Certified,
    pub(crate) stopped: Stopped,
    pub(crate) candidates: u64,
}

impl Fastest {
    pub(crate) fn unsearched(certified: Certified) -> Self {
        Self { certified, stopped: Stopped::Converged, candidates: 0 }
    }
}

/// A candidate's value is 1/speed.
struct InverseSpeed<'a> {
    strategy: &'a dyn Strategy,
    monitor: &'a dyn Monitor,
    progress: Progress,
    best: f64,
    /// Each was the best in its time.
    incumbents: Vec<Tuple>,
}

impl Objective for InverseSpeed<'_> {
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>> {
        let (strategy, best) = (self.strategy, self.best);
        // (value, whether it is more than a bound)
        let value = |candidate: &Candidate| {
            let (ceiling, needed) =
                (strategy.ceiling(&candidate.tuple), candidate.threshold.min(WORTH_A_RATE * best));
            if ceiling * FAILED <= 1.0 {
                return (FAILED * (2.0 - ceiling), false);
            }
            if ceiling * needed <= 1.0 || self.monitor.halt().is_some() {
                return (needed.max(1.0 / ceiling), false);
            }
            strategy
                .speed(&candidate.tuple, RATE_FLOOR / needed)
                .map_or((UNPROVED * needed + 1.0 / ceiling, false), |speed| (1.0 / speed, true))
        };
        let valued: Vec<_> = candidates.par_iter().map(value).collect();
        for (candidate, &(value, _)) in
            candidates.iter().zip(&valued).filter(|(_, valued)| valued.1)
        {
            if value < self.best {
                self.best = value;
                self.incumbents.push(candidate.tuple);
            }
        }
        self.progress.candidates += candidates.len() as u64;
        self.monitor.report(self.progress);
        self.monitor.halt().is_none().then(|| valued.into_iter().map(|valued| valued.0).collect())
    }
}

/// It takes no seed, so that `max_slowdown` is measured against one speed for each class.
fn find(
    strategy: &dyn Strategy,
    safe: &Certified,
    goal: Goal,
    budget: Option<u64>,
    monitor: &dyn Monitor,
) -> Fastest {
    let faces = strategy.faces(Scale::of_class(safe.class().constants), Optimiser::Simplices);
    let effort = match goal {
        Goal::Rate => Effort::PROOFS,
        Goal::Promise { .. } => Effort::PROMISES,
    };
    let effort = effort.within(budget.unwrap_or(u64::MAX), faces.len());
    let progress = Progress {
        stage: Stage::Rate,
        candidates: 0,
        planned: effort.planned(faces.len()),
        best: None,
    };
    let mut objective = InverseSpeed {
        strategy,
        monitor,
        progress,
        best: 1.0 / goal.speed(safe),
        incumbents: Vec::new(),
    };
    let stopped = search(&faces, &effort, 0, &mut objective);
    let proved = objective
        .incumbents
        .iter()
        .rev()
        .take(RATES_CHECKED)
        .find_map(|tuple| strategy.certify(tuple));
    let certified = proved
        .filter(|proved| goal.speed(proved) > goal.speed(safe))
        .unwrap_or_else(|| safe.clone());
    Fastest { certified, stopped, candidates: objective.progress.candidates }
}

/// All that a strategy is made from, so that no two searches can be taken for each other.
type Key = (Guarantee, Claim);

/// The fastest tuple that `strategy` can certify. Whole searches are remembered, since every tuning
/// and every trial of a class needs the same one.
pub(crate) fn fastest(
    strategy: &dyn Strategy,
    safe: &Certified,
    key: Key,
    budget: Option<u64>,
    monitor: &dyn Monitor,
) -> Fastest {
    static KNOWN: LazyLock<Mutex<HashMap<Key, (Certified, u64)>>> = LazyLock::new(Mutex::default);
    if budget.is_some() {
        return find(strategy, safe, key.1.goal, budget, monitor);
    }
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((certified, candidates)) = known().get(&key).cloned() {
        return Fastest { certified, stopped: Stopped::Converged, candidates };
    }
    let found = find(strategy, safe, key.1.goal, None, monitor);
    if found.stopped == Stopped::Converged {
        let mut known = known();
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.insert(key, (found.certified.clone(), found.candidates));
    }
    found
}
