//! What is stored beside an instance.

use serde::{Deserialize, Serialize};

use super::InstanceType;

pub(super) const BYTES_PER_UNKNOWN: usize = 256;

/// What examining an instance showed. It is stored beside the instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Summary {
    pub r#type: InstanceType,
    pub dimension: usize,
    /// Stored entries of its matrix.
    pub nonzeros: usize,
    /// The best estimate of the instance's own μ, never below the true one by more than rounding.
    pub mu: f64,
    /// The best estimate of its own L.
    pub lipschitz: f64,
    /// What could be proved of μ.
    pub mu_at_least: f64,
    pub lipschitz_at_most: f64,
    /// Whether F is a gradient.
    pub gradient: bool,
}

impl Summary {
    /// About the bytes that a tuning holds for this instance and its twins.
    pub fn memory(&self) -> usize {
        64 * self.nonzeros + BYTES_PER_UNKNOWN * self.dimension
    }
}
