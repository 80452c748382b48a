//! What is stored beside an instance.

use serde::{Deserialize, Serialize};

use super::InstanceType;

/// What a tuning takes, fitted to the peaks of tunings of ten kinds of class. It holds so many bytes for an
/// entry, and each thread works with so many more.
const DENSE_ENTRY: (usize, usize) = (26, 10);
const SPARSE_ENTRY: (usize, usize) = (85, 55);
/// For an entry of a dense matrix while a thread seeks its shape, up to the order at which none is sought.
const SHAPE_ENTRY: usize = 90;
const LARGEST_SHAPED: usize = 2800;
/// The same for an unknown of an instance, or of a perturbed copy of one.
pub(super) const UNKNOWN: (usize, usize) = (45, 450);

/// A class has a perturbed copy of each instance, and at least so many.
const FEWEST_COPIES: usize = 6;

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
    fn entry(&self) -> (usize, usize) {
        if self.is_dense() { DENSE_ENTRY } else { SPARSE_ENTRY }
    }

    fn is_dense(&self) -> bool {
        4 * self.nonzeros >= self.dimension * self.dimension
    }

    /// About the bytes that a thread takes while it seeks this instance's shape, beyond its [`Self::scratch`].
    pub fn shape_scratch(&self) -> usize {
        let is_costly = self.is_dense() && !self.gradient && self.dimension <= LARGEST_SHAPED;
        if is_costly { SHAPE_ENTRY * self.dimension * self.dimension } else { 0 }
    }

    /// About the bytes that a tuning holds for `count` instances that share this one's matrix, in a class
    /// that had so many `before`.
    pub fn memory(&self, count: usize, before: usize) -> usize {
        let count = count.clamp(1, self.sample_size());
        let copies = if before == 0 {
            count.max(FEWEST_COPIES)
        } else {
            (before + count).saturating_sub(FEWEST_COPIES).min(count)
        };
        self.entry().0 * self.nonzeros + UNKNOWN.0 * self.dimension * (count + copies)
    }

    /// About the bytes that a thread takes while it works on this instance.
    pub fn scratch(&self) -> usize {
        self.entry().1 * self.nonzeros + UNKNOWN.1 * self.dimension
    }

    /// How many of the instances that share this one's matrix a tuning looks at. The mean of so many
    /// is known to a few percent, and the time of a tuning stays bounded.
    pub fn sample_size(&self) -> usize {
        (20_000_000 / (self.nonzeros + 16 * self.dimension).max(1)).clamp(40, 256)
    }
}
