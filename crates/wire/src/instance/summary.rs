//! What is stored beside an instance.

use serde::{Deserialize, Serialize};

use super::InstanceType;

const BYTES_PER_UNKNOWN: usize = 256;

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
    /// Whether its μ is lost in rounding, and shows only once it is scaled.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub needs_scaling: bool,
    /// Whether its matrix was symmetric only to single precision, and was made symmetric.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub symmetrised: bool,
}

impl Summary {
    /// About the bytes that a tuning holds for this instance and its twins.
    pub fn memory(&self) -> usize {
        64 * self.nonzeros + BYTES_PER_UNKNOWN * self.dimension
    }

    /// The same for `count` instances that share this one's matrix.
    pub fn memory_of(&self, count: usize) -> usize {
        self.memory()
            + BYTES_PER_UNKNOWN * self.dimension * (count.clamp(1, self.sample_size()) - 1)
    }

    /// How many of the instances that share this one's matrix a tuning looks at. The mean of so many
    /// is known to a few percent, and the time of a tuning stays bounded.
    pub fn sample_size(&self) -> usize {
        (20_000_000 / (self.nonzeros + 16 * self.dimension).max(1)).clamp(40, 256)
    }
}
