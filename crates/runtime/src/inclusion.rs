//! What a run needs of its problem.

use crate::Prox;
use crate::vector::{distance, norm};

/// Asked now and then during long work. True abandons it.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// The problem 0 ∈ F(z) + ∂g(z).
pub trait Inclusion {
    /// out = F(x). `scratch` is the implementation's, kept between calls.
    fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>);

    /// Replaces x by the prox of `step`·g at x. With a step of 0 that is the projection on the set.
    fn prox(&self, step: f64, x: &mut [f64]);

    /// The same prox, if a method may take it within its own loops.
    fn known_prox(&self) -> Option<&Prox> {
        None
    }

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

    /// About how far rounding can move that residual, apart from the [`Self::summing_error`].
    fn residual_noise(&self, x: &[f64], value: &[f64], lipschitz: f64) -> f64 {
        4.0 * f64::EPSILON * (norm(x) + norm(value) / lipschitz)
    }

    /// The most that the rounding of long sums can move F at a point of norm 1.
    fn summing_error(&self) -> f64 {
        0.0
    }

    /// out = F(x) with no such error. Only a problem that has one is asked.
    fn close_value(&self, _x: &[f64], _out: &mut [f64]) {}

    /// The (μ, L) that was `assumed`, or a wider pair if the values of F so far contradict that.
    fn observed(&self, assumed: (f64, f64)) -> (f64, f64) {
        assumed
    }
}
