//! When a run on a problem whose solution is not known may stop, and how far off it can then be.

use std::f64::consts::SQRT_2;

use constraints::Constants;

use crate::vector::range;

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The relative distance is proved to be within the tolerance.
    Converged,
    /// Rounding keeps the residual from falling far enough.
    Precision,
    /// The iterates overflowed, which no problem of the guarantee's class allows.
    Diverged,
    /// The evaluations ran out, or the run was interrupted.
    Limit,
    /// The evaluations that the cocktail was tuned for have been made.
    Horizon,
}

/// What a run is to reach.
#[derive(Clone, Copy, Debug)]
pub struct Until {
    /// ‖x − z\*‖ ≤ `tolerance`·‖z₀ − z\*‖, once that is proved.
    pub tolerance: f64,
    pub max_evaluations: u64,
    /// Whether those are a horizon, at which the answer is the point that the guarantee speaks of.
    pub is_horizon: bool,
}

/// What the residual r says of the distance to the solution, in the user's unknowns.
#[derive(Clone, Copy, Debug)]
pub struct ResidualBound {
    /// distance ≤ `factor`·r.
    pub factor: f64,
    /// distance ≥ `lower`·r.
    pub lower: f64,
    /// The residual is taken with the plan's L. If the problem's is larger, so is its rounding.
    pub excess: f64,
}

impl ResidualBound {
    /// For a residual with the step 1/`lipschitz`, on a problem with these constants and scales.
    pub fn new(lipschitz: f64, constants: Constants, scales: Option<&[f64]>) -> Self {
        Self::within(lipschitz, constants, scales.map_or((1.0, 1.0), range))
    }

    /// The same from the range of the scales.
    pub fn within(
        lipschitz: f64,
        constants: Constants,
        (least_scale, largest_scale): (f64, f64),
    ) -> Self {
        let excess = (constants.lipschitz() / lipschitz).max(1.0);
        Self {
            factor: largest_scale * (lipschitz + constants.lipschitz()) / constants.mu(),
            lower: least_scale / (SQRT_2 * excess),
            excess,
        }
    }

    /// Whether a point of this `residual`, which rounding can have moved by `floor`, is proved to be
    /// within the `tolerance`. It lies at `travelled` from the start, and at `size` from 0.
    pub fn proves(
        &self,
        tolerance: f64,
        [first_residual, residual, floor]: [f64; 3],
        travelled: f64,
        size: impl FnOnce() -> f64,
    ) -> bool {
        let bound = self.factor * (residual + floor);
        let by_residual = self.lower * (first_residual - floor);
        // A start that is the solution as far as doubles can tell has no distance to reduce,
        // so the tolerance is taken of the point's own size.
        let size = if by_residual <= 0.0 { size() } else { 0.0 };
        bound <= tolerance * by_residual.max(travelled - bound).max(size)
    }
}

/// Whether rounding has ended a run whose `least` residual dates from `improved_at`.
pub fn is_at_precision(least: f64, floor: f64, improved_at: u64, evaluations: u64) -> bool {
    least <= floor / 8.0 || (evaluations > 2 * improved_at + 200 && least <= 1e4 * floor)
}
