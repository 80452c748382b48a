//! Who goes on to a race's next stage.

use super::runner::{Fate, Runner, mean};

/// The cases that every candidate is run on.
pub(super) const FIRST_STAGE: usize = 2;

/// The most candidates with the same evaluations per iteration that a screening takes further.
/// Eight fill an AVX2 register. The number is fixed so that it does not depend on the processor.
const FINALISTS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// Whoever may be within its threshold goes on. A simplex needs such values, and so does a
    /// judge that may yet refuse the cheapest tuple.
    Close,
    /// Only the front of the field goes on, and only while it may take the lead. That is enough
    /// to rank a generation.
    Screening,
}

impl Style {
    /// How many cases are done after the stage that begins at `done`.
    pub(super) fn stage(self, done: usize) -> usize {
        match self {
            Self::Close => 3 * done + FIRST_STAGE,
            Self::Screening => (2 * done).max(if done == 0 { FIRST_STAGE } else { 6 }),
        }
    }

    /// The multiple of the leader's cost beyond which no candidate matters.
    pub(super) fn most_tolerated(self) -> f64 {
        if self == Self::Close { 1.6 } else { 1.3 }
    }

    /// The multiple of the leader's cost on a case at which a run is cut short, after `done` cases.
    pub(super) fn leeway(self, runner: &Runner, done: usize, pace: f64) -> f64 {
        // Most of a screened field loses on the first cases, and its slopes are enough to rank it.
        if self == Self::Screening && done == 0 { 1.0 } else { 1.2 * pace * runner.tolerated }
    }

    /// The mean cost that a runner needs after the last stage to become the leader.
    pub(super) fn to_beat(self, runners: &[Runner], leader: f64) -> f64 {
        let rivals =
            runners.iter().filter(|runner| self == Self::Screening && runner.has_finished());
        rivals.map(|runner| mean(&runner.costs)).fold(leader, f64::min)
    }

    /// Retires runners by their `standings`, which are multiples of the leader's cost on the
    /// cases `done`. Returns the multiple that the next stage's caps are based on.
    pub(super) fn retire(self, mut standings: Vec<(f64, &mut Runner)>, done: usize) -> f64 {
        if self == Self::Close {
            let doubt = 1.0 + 0.15 / (done as f64).sqrt();
            for (ratio, runner) in standings.into_iter().filter(|s| s.0 > s.1.tolerated * doubt) {
                runner.fate = Fate::Retired(ratio);
            }
            return 1.0;
        }
        standings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let pace = standings.first().map_or(1.0, |front| (1.1 * front.0).min(1.0));
        // Two hard cases say little of the mean. Later, only a clear gain is worth all the rest.
        let reach = if done == FIRST_STAGE { 1.2 } else { 0.998 };
        // Tuples of one evaluation and of two run in different registers, so each has its places.
        let mut places = [None; 2];
        for (ratio, runner) in standings {
            let left = places[usize::from(runner.tuple.evaluations() > 1)]
                .get_or_insert(if ratio < reach { FINALISTS } else { 0 });
            if *left > 0 && ratio <= 1.15 * runner.tolerated * (1.3 * pace).min(1.0) {
                *left -= 1;
            } else {
                runner.fate = Fate::Retired(ratio);
            }
        }
        pace
    }
}
