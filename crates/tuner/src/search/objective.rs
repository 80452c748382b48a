//! What a search minimises.

use constraints::description::{Stage, Tuple};

use crate::spaces::Point;

/// What a search space holds: a tuple, or a schedule.
pub(crate) trait Method: Clone + Send + Sync + 'static {
    /// Equal exactly for equal methods.
    fn bits(&self) -> Vec<u64>;
}

impl Method for Tuple {
    fn bits(&self) -> Vec<u64> {
        self.named().into_iter().map(|(_, value)| value.to_bits()).collect()
    }
}

impl Method for Vec<Stage> {
    fn bits(&self) -> Vec<u64> {
        self.iter()
            .flat_map(|stage| stage.tuple.bits().into_iter().chain([stage.evaluations]))
            .collect()
    }
}

pub(crate) struct Candidate<T = Tuple> {
    pub(crate) tuple: T,
    /// The index of its search space, and its point there.
    pub(crate) place: (usize, Point),
    /// A value above this changes little, so an estimate will do.
    pub(crate) threshold: f64,
    /// The best value of the optimiser that asks.
    pub(crate) lead: f64,
}

/// Gives candidates positive, finite values, lower being better, and remembers the best.
pub(crate) trait Objective<T = Tuple> {
    /// `None` ends the search.
    fn values(&mut self, candidates: &[Candidate<T>]) -> Option<Vec<f64>>;
}

/// Values from here up are for tuples that fail. They still slope toward those that do not.
pub(crate) const FAILED: f64 = 1e15;
