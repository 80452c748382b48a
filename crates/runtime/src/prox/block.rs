//! Sets whose coordinates are projected together.

use std::fmt::Debug;

/// Each method takes the block's own coordinates.
pub trait Block: Debug + Send + Sync {
    /// Replaces x by the nearest point of the set. A NaN stays a NaN.
    fn project(&self, x: &mut [f64]);

    /// A derivative of the projection at x, as diag(`diagonal`) − Σwwᵀ. `diagonal` comes in as ones,
    /// and the w are returned.
    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Vec<f64>>;

    /// The size of the numbers, besides the point, that enter a projection of a point within `reach`
    /// of x.
    fn rounding_scale(&self, _x: &[f64], _reach: f64) -> f64 {
        0.0
    }
}
