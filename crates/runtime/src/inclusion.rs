//! What the iteration needs of a problem.

use crate::vector::{distance, norm};

/// The problem 0 ∈ F(z) + ∂g(z).
pub trait Inclusion {
    /// out = F(x). `scratch` is the implementation's, kept between calls.
    fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>);

    /// F(x) with no rounding that grows with the length of a sum, if there is a way to get that.
    fn close_value(&self, _x: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// Replaces x by the prox of `step`·g at x. With a step of 0 that is the projection on the set.
    fn prox(&self, step: f64, x: &mut [f64]);

    /// Where the unknowns u are scaled ones, the s for which the user's unknowns are s∘u.
    fn scales(&self) -> Option<&[f64]> {
        None
    }

    /// r(x) = ‖x − prox(x − F(x)/L)‖, given `value` = F(x). `scratch` is as long as x.
    fn residual(&self, x: &[f64], value: &[f64], lipschitz: f64, scratch: &mut [f64]) -> f64 {
        let step = 1.0 / lipschitz;
        scratch.iter_mut().zip(x.iter().zip(value)).for_each(|(y, (x, f))| *y = x - step * f);
        self.prox(step, scratch);
        distance(x, scratch)
    }

    /// About how far rounding can move that residual.
    fn residual_noise(&self, x: &[f64], value: &[f64], lipschitz: f64) -> f64 {
        4.0 * f64::EPSILON * (norm(x) + norm(value) / lipschitz)
    }
}
