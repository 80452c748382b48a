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
    /// ‖x − z\*‖ ≤ `tolerance`·‖c − z\*‖, once that is proved. The cold start c is the projection of 0.
    pub tolerance: f64,
    pub max_evaluations: u64,
    /// Whether those are a horizon, at which the answer is the point that the guarantee speaks of.
    pub is_horizon: bool,
    /// The evaluations after which the guarantee's answer is within the cocktail's tolerance.
    pub promise: u64,
    /// Whether the problem is outside the guarantee. A run that stalls then goes on from its own constants.
    pub is_uncovered: bool,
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
    /// within the `tolerance`. It lies at `from_cold` from the cold start, and at `size` from 0.
    pub fn proves(
        &self,
        tolerance: f64,
        cold_residual: Option<f64>,
        [residual, floor]: [f64; 2],
        from_cold: f64,
        size: impl FnOnce() -> f64,
    ) -> bool {
        let bound = self.factor * (residual + floor);
        let at_least =
            match cold_residual.filter(|own| own.is_finite()).map(|own| self.lower * (own - floor))
            {
                // The cold start is the solution as far as doubles can tell, and leaves no distance to
                // reduce. So the tolerance is taken of the point's own size.
                Some(..=0.0) => size(),
                by_residual => by_residual.unwrap_or(0.0),
            };
        bound <= tolerance * at_least.max(from_cold - bound)
    }
}

/// When the least residual last halved.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    residual: f64,
    halved_at: u64,
    /// Extragradient halves it in about 2κ evaluations, so a run that is any faster has not stalled.
    patience: u64,
}

impl Pace {
    pub fn new(constants: Constants) -> Self {
        let patience = 200 + (3.0 * constants.kappa().min(1e16)) as u64;
        Self { residual: f64::INFINITY, halved_at: 0, patience }
    }

    pub fn has_stalled(&mut self, least: f64, evaluations: u64) -> bool {
        if least <= self.residual / 2.0 {
            (self.residual, self.halved_at) = (least, evaluations);
        }
        evaluations > 2 * self.halved_at + self.patience
    }
}

impl Until {
    /// Whether a run that ends unproved gives the point that the guarantee speaks of, which lies at `gap` from
    /// the best one. Beyond twice the best one's `error_bound`, that one is nearer to the solution.
    pub fn gives_answer(&self, ending: Ending, gap: f64, error_bound: f64) -> bool {
        let is_promised = ending == Ending::Limit && self.max_evaluations >= self.promise;
        ending == Ending::Horizon || (is_promised && gap <= 2.0 * error_bound)
    }
}

/// Whether rounding has ended a run whose `least` residual dates from `improved_at`.
pub fn is_at_precision(least: f64, floor: f64, improved_at: u64, evaluations: u64) -> bool {
    least <= floor / 8.0 || (evaluations > 2 * improved_at + 200 && least <= 1e4 * floor)
}
