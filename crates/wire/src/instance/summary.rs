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

/// For an entry of the dense matrices of a splitting, up to the order at which its factor is taken to be sparse.
const FACTOR_ENTRY: usize = 32;
const LARGEST_DENSE: usize = 1500;

/// A class has a perturbed copy of each instance, and at least so many.
const FEWEST_COPIES: usize = 6;

/// What examining an instance showed. It is stored beside the instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Summary {
    pub r#type: InstanceType,
    pub dimension: usize,
    /// Of a program: its constraints, and one more for each unknown if it has a set or an l1 term.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub rows: usize,
    /// Stored entries of its matrix, and of a program's constraints.
    pub nonzeros: usize,
    /// The best estimate of the instance's own μ, never below the true one by more than rounding.
    pub mu: f64,
    /// The best estimate of its own L. A program has a bound on it here, and 0 as its μ.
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

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Summary {
    /// The length of the vectors that a run holds.
    fn order(&self) -> usize {
        self.dimension + self.rows
    }

    /// About the bytes of a program's factor, or of the dense matrices that a small one has in its place.
    fn factor(&self) -> usize {
        if self.rows == 0 { 0 } else { FACTOR_ENTRY * self.order().min(LARGEST_DENSE).pow(2) }
    }
    fn entry(&self) -> (usize, usize) {
        if self.is_dense() { DENSE_ENTRY } else { SPARSE_ENTRY }
    }

    fn is_dense(&self) -> bool {
        4 * self.nonzeros >= self.dimension * self.order()
    }

    /// About the bytes that a thread takes while it seeks this instance's shape, beyond its [`Self::scratch`].
    pub fn shape_scratch(&self) -> usize {
        let is_costly =
            self.is_dense() && self.rows == 0 && !self.gradient && self.dimension <= LARGEST_SHAPED;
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
        self.entry().0 * self.nonzeros + UNKNOWN.0 * self.order() * (count + copies)
    }

    /// About the bytes that a thread takes while it works on this instance.
    pub fn scratch(&self) -> usize {
        self.entry().1 * self.nonzeros + UNKNOWN.1 * self.order() + self.factor()
    }

    /// How many of the instances that share this one's matrix a tuning looks at. The mean of so many
    /// is known to a few percent, and the time of a tuning stays bounded.
    pub fn sample_size(&self) -> usize {
        (20_000_000 / (self.nonzeros + 16 * self.order()).max(1)).clamp(40, 256)
    }
}
