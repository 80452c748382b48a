//! What a search needs to know of a guarantee.
//!
//! Speeds are −ln ρ per evaluation, less what the claim's goal charges for the constant.

use checker::Certified;
use description::Tuple;

use crate::face::{Face, Scale};
use crate::search::Optimiser;

pub(crate) trait Strategy: Send + Sync {
    /// What searches the instances, given the most candidates that the user allows.
    fn optimiser(&self, _budget: Option<u64>) -> Optimiser {
        Optimiser::Simplices
    }

    /// The families of tuples to search. `scale` describes the instances.
    fn faces(&self, scale: Scale, optimiser: Optimiser) -> Vec<Face>;

    /// A certified tuple that takes no search.
    fn safe(&self) -> Option<Certified>;

    /// A cheap bound above the speed that can be certified. It is negative, and slopes, for a
    /// tuple that has none.
    fn ceiling(&self, tuple: &Tuple) -> f64;

    /// About the speed that can be certified, if it is above `floor`.
    fn speed(&self, tuple: &Tuple, floor: f64) -> Option<f64>;

    /// 0 if `required` can be certified, or else about the share of it that is missing.
    fn shortfall(&self, tuple: &Tuple, required: f64) -> f64;

    fn certify(&self, tuple: &Tuple) -> Option<Certified>;
}
