//! What a run is to reach, and what it did.

use constraints::Constants;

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

#[derive(Clone, Copy, Debug)]
pub struct Until {
    /// ‖x − z\*‖ ≤ `tolerance`·‖c − z\*‖, once that is proved. The cold start c is the projection of 0.
    pub tolerance: f64,
    pub max_evaluations: u64,
    /// Whether those are a horizon, at which the answer is the point that the guarantee speaks of.
    pub is_horizon: bool,
    /// The evaluations after which the guarantee's answer is within the cocktail's tolerance.
    pub promise: u64,
}

/// One problem's run. The points are in the problem's own unknowns.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub start: &'a [f64],
    pub cold: &'a [f64],
    /// The problem's own.
    pub constants: Constants,
    /// Whether the problem is outside the guarantee. A run that stalls then goes on from its own constants.
    pub is_uncovered: bool,
    pub until: Until,
}

#[derive(Clone, Copy, Debug)]
pub struct Solved {
    /// The least, in the problem's unknowns.
    pub residual: f64,
    /// A bound on the distance to the solution in the user's unknowns, which allows for rounding.
    pub error_bound: f64,
    pub evaluations: u64,
    pub tripped_at: Option<u64>,
    pub ending: Ending,
}

impl Ending {
    pub fn word(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Precision => "precision",
            Self::Diverged => "diverged",
            Self::Limit => "limit",
            Self::Horizon => "horizon",
        }
    }
}

impl Until {
    /// With no horizon and no promise.
    pub fn new(tolerance: f64, max_evaluations: u64) -> Self {
        Self { tolerance, max_evaluations, is_horizon: false, promise: u64::MAX }
    }

    /// Whether a run that ends unproved gives the point that the guarantee speaks of, which lies at `gap` from
    /// the best one. Beyond twice the best one's `error_bound`, that one is nearer to the solution.
    pub(super) fn gives_answer(&self, ending: Ending, gap: f64, error_bound: f64) -> bool {
        let is_promised = ending == Ending::Limit && self.max_evaluations >= self.promise;
        (ending == Ending::Horizon && gap.is_finite())
            || (is_promised && gap <= 2.0 * error_bound && gap.is_finite())
    }
}
