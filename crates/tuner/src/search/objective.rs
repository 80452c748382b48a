//! What a search minimises.

use description::Tuple;

pub(crate) struct Candidate {
    pub(crate) tuple: Tuple,
    /// A value above this changes little, so an estimate will do.
    pub(crate) threshold: f64,
    /// The best value of the optimiser that asks.
    pub(crate) lead: f64,
}

/// Gives candidates positive, finite values, lower being better, and remembers the best.
pub(crate) trait Objective {
    /// `None` ends the search.
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>>;
}

/// Values from here up are for tuples that fail. They still slope toward those that do not.
pub(crate) const FAILED: f64 = 1e15;
