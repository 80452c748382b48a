//! What every operator provides.

use std::sync::Arc;

use crate::random::Stream;
use crate::{Matrix, Spectrum};

pub trait Oracle: Send + Sync {
    fn dimension(&self) -> usize;

    /// Its matrix, or its table. Operators that share one have the same μ, L and shape.
    fn data(&self) -> &Arc<Matrix>;

    /// How many entries that stores.
    fn stored(&self) -> usize {
        self.data().stored()
    }

    /// out = F(x).
    fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>);

    /// The same for a run in each lane. `scratch` has the [`Oracle::scratch_size`] for each.
    fn evaluate_in_lanes(&self, x: &[f64], out: &mut [f64], scratch: &mut [f64]);

    /// The length that [`Oracle::evaluate`] gives its scratch space.
    fn scratch_size(&self) -> usize {
        0
    }

    /// The time of one evaluation, in units of one entry of a dense matrix.
    fn evaluation_work(&self) -> usize;

    /// The same, with an iteration's vector updates.
    fn work(&self) -> usize {
        self.evaluation_work() + 16 * self.dimension() + 100
    }

    /// μ and L.
    fn spectrum(&self) -> Spectrum;

    /// That of F′, or of a bound on it.
    fn diagonal(&self) -> Vec<f64>;

    /// F′(x).
    fn jacobian(&self, x: &[f64]) -> Arc<Matrix>;

    /// The operations that [`Oracle::jacobian`] takes.
    fn jacobian_work(&self) -> f64 {
        0.0
    }

    /// The norm of the terms of F that do not shrink with x, over the coordinates that are `moving`.
    /// Their rounding limits the residual.
    fn constant_part(&self, lipschitz: f64, moving: &dyn Fn(usize, f64) -> bool) -> f64;

    /// Turns the operator into its perturbed copy number `index`: one like it, that a tuple was not fitted to.
    fn perturb(&mut self, index: u64, stream: &mut Stream);

    /// Whether a perturbed copy resamples the data, which changes the curvature too.
    fn is_resampled(&self) -> bool {
        false
    }
}
