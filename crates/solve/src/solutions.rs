//! What comes of one problem, and of many.

use runtime::Ending;

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The tolerance was reached.
    Solved,
    /// The evaluations ran out.
    #[default]
    Limit,
    /// Rounding keeps the run from reaching the tolerance.
    Precision,
    /// No point meets the constraints, as the witness proves.
    Infeasible,
    /// Some point does, and from there the objective falls without end along the witness.
    Unbounded,
    /// It would fall so, but no such point was found.
    InfeasibleOrUnbounded,
}

impl Status {
    /// Its name in JSON and in Python.
    pub fn word(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Limit => "limit",
            Self::Precision => "precision",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::InfeasibleOrUnbounded => "infeasible_or_unbounded",
        }
    }

    pub(crate) fn of_program(status: program::Status) -> Self {
        match status {
            program::Status::Solved => Self::Solved,
            program::Status::Limit => Self::Limit,
            program::Status::Precision => Self::Precision,
            program::Status::Infeasible => Self::Infeasible,
            program::Status::Unbounded => Self::Unbounded,
            program::Status::InfeasibleOrUnbounded => Self::InfeasibleOrUnbounded,
        }
    }

    pub(crate) fn of(ending: Ending) -> Self {
        match ending {
            Ending::Converged => Self::Solved,
            Ending::Precision => Self::Precision,
            Ending::Diverged | Ending::Limit | Ending::Horizon => Self::Limit,
        }
    }
}

/// The best point of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Solution {
    /// The evaluated point of least residual, projected on the set. At the horizon, after the promised evaluations, and under
    /// noise, a point that the guarantee speaks of.
    pub point: Vec<f64>,
    /// From a [`crate::Solver`]: y in Mx + q + Aᵀy = 0. With no constraints, A is the identity.
    pub multipliers: Vec<f64>,
    /// How it ended.
    pub status: Status,
    /// Whether the tolerance was proved. If not, rounding or the limit on evaluations or the horizon stopped the run.
    pub converged: bool,
    /// A bound on the distance from `point` to the true solution. Infinite under noise, and for a matrix whose μ is only estimated.
    pub error_bound: f64,
    /// Whether μ was proved. For a function it is not, and the bound is as true as the cocktail's μ.
    pub verified: bool,
    /// Whether the cocktail's guarantee is known to cover the problem. For a function, whether nothing was seen against that.
    pub covered: bool,
    /// Of F.
    pub evaluations: u64,
    /// Whether the guard handed over to the fallback.
    pub tripped: bool,
    /// What proves that a program has no solution. Otherwise it is empty.
    pub witness: Vec<f64>,
}

/// One entry for each row, in the order of the offsets.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solutions {
    /// One solution after another, each as [`Solution::point`].
    pub points: Vec<f64>,
    /// Likewise their [`Solution::multipliers`].
    pub multipliers: Vec<f64>,
    /// How each ended.
    pub statuses: Vec<Status>,
    /// Bounds on the distances to the true solutions.
    pub error_bounds: Vec<f64>,
    /// Of F.
    pub evaluations: Vec<u64>,
    /// Whether the tolerance was proved.
    pub converged: Vec<bool>,
    /// Whether the guard handed over to the fallback.
    pub tripped: Vec<bool>,
    /// Whether the cocktail's guarantee is known to cover the row.
    pub covered: Vec<bool>,
    /// Whether every matrix's μ was proved, as it is unless the run was forced. If not, some bounds are infinite.
    pub verified: bool,
    /// Whether a matrix was symmetric only to single precision, under a cocktail for minimization. The
    /// solutions and their bounds are then for its symmetric part.
    pub symmetrised: bool,
}

impl Solution {
    /// With room for so many `unknowns` and `multipliers`.
    pub(crate) fn with_room(unknowns: usize, multipliers: usize) -> Self {
        Self { point: vec![0.0; unknowns], multipliers: vec![0.0; multipliers], ..Self::default() }
    }
}

impl Solutions {
    pub(crate) fn new(count: usize, unknowns: usize, multipliers: usize) -> Self {
        Self {
            points: vec![0.0; count * unknowns],
            multipliers: vec![0.0; count * multipliers],
            statuses: vec![Status::Limit; count],
            error_bounds: vec![0.0; count],
            evaluations: vec![0; count],
            converged: vec![false; count],
            tripped: vec![false; count],
            covered: vec![false; count],
            verified: true,
            symmetrised: false,
        }
    }

    pub(crate) fn append(&mut self, more: Self) {
        self.points.extend(more.points);
        self.multipliers.extend(more.multipliers);
        self.statuses.extend(more.statuses);
        self.error_bounds.extend(more.error_bounds);
        self.evaluations.extend(more.evaluations);
        self.converged.extend(more.converged);
        self.tripped.extend(more.tripped);
        self.covered.extend(more.covered);
        (self.verified, self.symmetrised) =
            (self.verified && more.verified, self.symmetrised || more.symmetrised);
    }

    pub(crate) fn set(&mut self, row: usize, one: &Solution) {
        for (all, own) in
            [(&mut self.points, &one.point), (&mut self.multipliers, &one.multipliers)]
        {
            all[row * own.len()..][..own.len()].copy_from_slice(own);
        }
        (self.statuses[row], self.error_bounds[row], self.evaluations[row]) =
            (one.status, one.error_bound, one.evaluations);
        (self.converged[row], self.tripped[row], self.covered[row]) =
            (one.converged, one.tripped, one.covered);
        self.verified &= one.verified;
    }
}
