//! Sets whose coordinates are projected together.

use std::fmt::Debug;
use std::sync::Arc;

/// (l, r) in a matrix lrᵀ of rank one.
pub type Outer = (Vec<f64>, Vec<f64>);

/// A block that the batch kernel projects on in all its lanes at once.
#[derive(Clone, Copy, Debug)]
pub enum Known<'a> {
    /// With the cosine and the sine of half its opening.
    Cone { cos: f64, sin: f64 },
    /// {u ≥ 0, Σsu = total}, where with no `scales` each s is 1.
    Simplex { total: f64, scales: Option<&'a [f64]> },
}

/// Each method takes the block's own coordinates.
pub trait Block: Debug + Send + Sync {
    /// Replaces x by the nearest point of the set. A NaN stays a NaN.
    fn project(&self, x: &mut [f64]);

    /// A derivative of the projection at x, as diag(`diagonal`) − Σlrᵀ. `diagonal` comes in as ones.
    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Outer>;

    /// With `None` the kernel calls [`Block::project`] for each lane.
    fn known(&self) -> Option<Known<'_>> {
        None
    }

    /// Whether its coordinates can only be scaled all alike.
    fn is_round(&self) -> bool;

    /// The set of the points x/`scales`. For a round set the scales are equal.
    fn scaled(&self, scales: &[f64]) -> Arc<dyn Block>;

    /// The size of the numbers, besides the point, that enter a projection of a point within `reach`
    /// of x.
    fn rounding_scale(&self, _x: &[f64], _reach: f64) -> f64 {
        0.0
    }
}
