//! The trials so far, and what follows from them.

use checker::Certified;
use constraints::description::Tuple;

use crate::search::Stopped;

/// Where a trial came from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// Nothing is known of it but its tuple.
    Given,
    Searched {
        space: usize,
        point: Vec<f64>,
    },
    /// It runs an earlier trial again, on fresh draws.
    Repeat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Pending,
    Failed,
    /// Lower is better.
    Value(f64),
}

#[derive(Clone, Debug)]
pub struct Trial {
    /// Of a schedule, the first.
    pub tuple: Tuple,
    pub origin: Origin,
    pub outcome: Outcome,
}

#[derive(Debug)]
pub enum Next {
    Try(Box<Certified>, Origin),
    /// The trial with this index, again.
    Repeat(usize),
    /// There is nothing to try until a pending trial has its result.
    Wait,
    Finished(Stopped),
}

impl Trial {
    pub(super) fn value(&self) -> Option<f64> {
        match self.outcome {
            Outcome::Value(value) => Some(value),
            Outcome::Pending | Outcome::Failed => None,
        }
    }

    /// Its point, if it lies on that search space.
    pub(super) fn on(&self, wanted: usize) -> Option<&[f64]> {
        match &self.origin {
            Origin::Searched { space, point } if *space == wanted => Some(point),
            Origin::Searched { .. } | Origin::Given | Origin::Repeat => None,
        }
    }
}

/// The index of the first of the least values among the trials that are `counted`.
pub(super) fn leader(trials: &[Trial], counted: impl Fn(&Trial) -> bool) -> Option<usize> {
    let valued = trials.iter().enumerate().filter(|own| counted(own.1));
    let valued = valued.filter_map(|(index, trial)| Some((index, trial.value()?)));
    valued.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}
