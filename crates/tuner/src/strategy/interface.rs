//! What a search needs to know of a guarantee.
//!
//! Speeds are −ln ρ per evaluation. An effective speed is less what the claim's goal charges for the
//! constant, which takes further solves. A theorem's speeds are all effective.

use certifier::Attempt;
use checker::Certified;
use constraints::description::Tuple;

use crate::search::Optimiser;
use crate::spaces::{Scale, SearchSpace};

/// A number about a tuple, and the solver's work on it, which speeds that on tuples like it.
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) attempt: Option<Attempt>,
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, attempt: None }
    }
}

pub(crate) trait Strategy: Send + Sync {
    /// What searches the instances, given the most candidates that the user allows.
    fn optimiser(&self, _budget: Option<u64>) -> Optimiser {
        Optimiser::Simplices
    }

    /// Whether [`Self::shortfall`] takes far longer than a run.
    fn is_costly(&self) -> bool {
        false
    }

    /// The families of tuples to search. `scale` describes the instances.
    fn spaces(&self, scale: Scale, optimiser: Optimiser) -> Vec<SearchSpace>;

    /// A certified tuple that takes no search.
    fn safe(&self) -> Option<Certified>;

    /// A cheap bound above the speed that can be certified. It is negative, and slopes, for a
    /// tuple that has none.
    fn ceiling(&self, tuple: &Tuple) -> f64;

    /// About the speed that can be certified, if it is above `floor`.
    fn speed(&self, tuple: &Tuple, floor: f64, like: Option<&Attempt>) -> Option<Estimate>;

    /// 0 if `required` can be certified, or else about the share of it that is missing.
    fn shortfall(&self, tuple: &Tuple, required: f64, like: Option<&Attempt>) -> Estimate;

    /// About the effective speed of a tuple that has this `speed`.
    fn effective(&self, _: &Tuple, speed: &Estimate) -> Option<f64> {
        Some(speed.value)
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified>;
}
