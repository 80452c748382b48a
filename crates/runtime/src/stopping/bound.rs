//! What a residual says of the distance to the solution, in the user's unknowns.

use std::f64::consts::SQRT_2;

/// The residual is also taken with a step this many times shorter. Over its step it is then all but the shortest
/// vector v in F(x) + ∂g(x), which bounds the distance by ‖v‖/μ: about half of what the usual residual gives.
pub(super) const SHORTER: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct ResidualBound {
    /// distance ≤ `factor`·r, and the same for the residual of the shorter step. Infinite with no μ.
    pub(super) factor: f64,
    pub(super) short_factor: f64,
    /// distance ≥ `lower`·r.
    pub(super) lower: f64,
    /// The residual is taken with the plan's L. If the problem's is larger, so is its rounding.
    pub(super) excess: f64,
}

impl ResidualBound {
    /// For a residual with the step 1/`inverse_step`, on a problem with this μ and L and this range of scales.
    pub(super) fn new(
        inverse_step: f64,
        (mu, lipschitz): (f64, f64),
        (least_scale, largest_scale): (f64, f64),
    ) -> Self {
        let excess = (lipschitz / inverse_step).max(1.0);
        let factor = |inverse_step: f64| largest_scale * (inverse_step + lipschitz) / mu.max(0.0);
        Self {
            factor: factor(inverse_step),
            short_factor: factor(SHORTER * inverse_step),
            lower: least_scale / (SQRT_2 * excess),
            excess,
        }
    }

    /// No larger residual can bound the error by `goal`. A step so much shorter shrinks it by at most as much.
    pub(super) fn largest_residual(&self, goal: f64) -> f64 {
        goal * SHORTER / self.short_factor
    }
}
