//! Sets whose coordinates are projected together.

use std::fmt::Debug;
use std::sync::Arc;

/// (l, r) in a matrix lrᵀ of rank one.
pub type Outer = (Vec<f64>, Vec<f64>);

/// Each method takes the block's own coordinates.
pub trait Block: Debug + Send + Sync {
    /// Replaces x by the nearest point of the set. A NaN stays a NaN.
    fn project(&self, x: &mut [f64]);

    /// A derivative of the projection at x, as diag(`diagonal`) − Σlrᵀ. `diagonal` comes in as ones.
    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Outer>;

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
