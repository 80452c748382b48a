//! The search for the least promise, which is the highest effective speed.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use certifier::Attempt;
use checker::Certified;
use constraints::description::Tuple;
use rayon::prelude::*;

use crate::heuristics::Effort;
use crate::heuristics::objective::{
    AS_ESTIMATED, AT_ONCE, CLOSE, RATE_FLOOR, RATES_CHECKED, UNPROVED, WORTH_A_RATE,
};
use crate::search::{Candidate, FAILED, Objective, Optimiser, Stopped, search};
use crate::spaces::Scale;
use crate::strategy::{Claim, Estimate, Strategy};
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
    /// Each was the best in its time, with this value.
    incumbents: Vec<(Tuple, f64)>,
    /// The solver's work on the last of them.
    attempt: Option<Attempt>,
    /// Its speed over its effective speed. That is assumed of any tuple that is not within the factor
    /// `close` of it.
    premium: f64,
    close: f64,
}

impl InverseSpeed<'_> {
    /// With the speed, if the value is more than a bound or a guess.
    fn value(&self, candidate: &Candidate, ceiling: f64) -> (f64, Option<Estimate>) {
        let needed = candidate.threshold.min(WORTH_A_RATE * self.best);
        if ceiling * FAILED <= 1.0 {
            return (FAILED * (2.0 - ceiling), None);
        }
        if ceiling * needed <= self.premium || self.monitor.halt().is_some() {
            return (needed.max(self.premium / ceiling), None);
        }
        let unproved = (UNPROVED * needed + 1.0 / ceiling, None);
        let Some(speed) = self.strategy.speed(
            &candidate.tuple,
            RATE_FLOOR * self.premium / needed,
            self.attempt.as_ref(),
        ) else {
            return unproved;
        };
        if self.premium / speed.value > self.close * self.best {
            return (self.premium / speed.value, None);
        }
        self.strategy
            .effective(&candidate.tuple, &speed)
            .map_or(unproved, |effective| (1.0 / effective, Some(speed)))
    }
}

impl Objective for InverseSpeed<'_> {
    /// The highest ceilings go first, so that a good tuple spares the solves of those behind it.
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>> {
        let mut order: Vec<(usize, f64)> = candidates
            .iter()
            .map(|candidate| self.strategy.ceiling(&candidate.tuple))
            .enumerate()
            .collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut values = vec![0.0; candidates.len()];
        for group in order.chunks(AT_ONCE) {
            let valued: Vec<_> =
                group.par_iter().map(|&(i, ceiling)| self.value(&candidates[i], ceiling)).collect();
            for (&(i, _), (value, speed)) in group.iter().zip(valued) {
                values[i] = value;
                if let Some(speed) = speed.filter(|_| value < self.best) {
                    (self.best, self.premium, self.attempt) =
                        (value, value * speed.value, speed.attempt);
                    self.incumbents.push((candidates[i].tuple, value));
                }
            }
        }
        self.progress.candidates += candidates.len() as u64;
        self.monitor.report(self.progress);
        self.monitor.halt().is_none().then_some(values)
    }
}

/// It takes no seed, so that `max_slowdown` is measured against one speed for each class.
fn find(
    strategy: &dyn Strategy,
    safe: &Certified,
    Claim { goal, is_rough, .. }: Claim,
    budget: Option<u64>,
    monitor: &dyn Monitor,
) -> Fastest {
    let spaces = strategy.spaces(Scale::of_class(safe.problem_class()), Optimiser::Simplices);
    let effort = if is_rough { Effort::ROUGH } else { Effort::PROMISES };
    let effort = effort.within(budget.unwrap_or(u64::MAX), spaces.len());
    let progress = Progress {
        stage: Stage::Rate,
        candidates: 0,
        planned: effort.planned(spaces.len()),
        best: None,
    };
    let mut objective = InverseSpeed {
        strategy,
        monitor,
        progress,
        best: 1.0 / goal.speed(safe),
        incumbents: Vec::new(),
        attempt: None,
        premium: 1.0,
        close: if is_rough { CLOSE.0 } else { CLOSE.1 },
    };
    let stopped = search(&spaces, &effort, 0, &mut objective);
    // At the very edge of what can be proved, a certificate may fall far short of its estimate.
    let mut certified = safe.clone();
    for (tuple, value) in objective.incumbents.iter().rev().step_by(2).take(RATES_CHECKED) {
        if certified.tuple() != safe.tuple() && goal.speed(&certified) * value > AS_ESTIMATED {
            break;
        }
        certified = goal
            .best(strategy.certify(tuple).into_iter().chain([certified]))
            .unwrap_or_else(|| safe.clone());
    }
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
        return find(strategy, safe, key.1, budget, monitor);
    }
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((certified, candidates)) = known().get(&key).cloned() {
        return Fastest { certified, stopped: Stopped::Converged, candidates };
    }
    let found = find(strategy, safe, key.1, None, monitor);
    if found.stopped == Stopped::Converged {
        let mut known = known();
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.insert(key, (found.certified.clone(), found.candidates));
    }
    found
}
