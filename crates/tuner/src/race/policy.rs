//! Who goes on to a race's next stage.

use super::contender::{Contender, Fate, mean};
use crate::heuristics::race::{self as rules, FINALIST_RATIO, FINALISTS, FIRST_STAGE, GROWTH};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Policy {
    /// Whoever may be within its threshold goes on. A simplex needs such values, and so does an
    /// objective that may yet refuse the cheapest tuple.
    Close,
    /// Only the front of the field goes on, and only while it may take the lead. That is enough
    /// to rank a generation.
    Screening,
}

impl Policy {
    /// How many cases are done after the stage that begins at `done`.
    pub(super) fn stage(self, done: usize) -> usize {
        match self {
            Self::Close => GROWTH.0 * done + FIRST_STAGE,
            Self::Screening => {
                (GROWTH.1 * done).max(if done == 0 { FIRST_STAGE } else { rules::SECOND_STAGE })
            }
        }
    }

    /// The multiple of the incumbent's cost beyond which no candidate matters.
    pub(super) fn most_tolerated(self) -> f64 {
        match self {
            Self::Close => rules::MOST_TOLERATED.0,
            Self::Screening => rules::MOST_TOLERATED.1,
        }
    }

    /// The multiple of the incumbent's cost on a case at which a run is cut short, after `done` cases.
    pub(super) fn leeway(self, contender: &Contender, done: usize, pace: f64) -> f64 {
        // Most of a screened field loses on the first cases, and its slopes are enough to rank it.
        if self == Self::Screening && done == 0 {
            1.0
        } else {
            rules::LEEWAY * pace * contender.tolerated
        }
    }

    /// The mean cost that a contender needs after the last stage to become the incumbent.
    pub(super) fn to_beat(self, contenders: &[Contender], incumbent: f64) -> f64 {
        let rivals = contenders
            .iter()
            .filter(|contender| self == Self::Screening && contender.has_finished());
        rivals.map(|contender| mean(&contender.costs)).fold(incumbent, f64::min)
    }

    /// Retires contenders by their `standings`, which are multiples of the incumbent's cost on the
    /// cases `done`. Returns the multiple that the next stage's caps are based on.
    pub(super) fn retire(self, mut standings: Vec<(f64, &mut Contender)>, done: usize) -> f64 {
        if self == Self::Close {
            let noise = 1.0 + rules::NOISE / (done as f64).sqrt();
            for (ratio, contender) in standings.into_iter().filter(|s| s.0 > s.1.tolerated * noise)
            {
                contender.fate = Fate::Retired(ratio);
            }
            return 1.0;
        }
        standings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let pace = standings.first().map_or(1.0, |front| (rules::PACE * front.0).min(1.0));
        let reach = if done == FIRST_STAGE { rules::TO_GO_ON.0 } else { rules::TO_GO_ON.1 };
        // Tuples of one evaluation and of two run in different registers, so each has its places.
        let mut places = [None; 2];
        for (ratio, contender) in standings {
            let left = places[usize::from(contender.tuple.evaluations() > 1)]
                .get_or_insert(if ratio < reach { FINALISTS } else { 0 });
            if *left > 0
                && ratio
                    <= FINALIST_RATIO.0 * contender.tolerated * (FINALIST_RATIO.1 * pace).min(1.0)
            {
                *left -= 1;
            } else {
                contender.fate = Fate::Retired(ratio);
            }
        }
        pace
    }
}
