//! The results of one call.

use runtime::Ending;

/// One entry for each row, in the order of the offsets.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solutions {
    /// One solution after another, each as [`Solution::point`](crate::Solution::point).
    pub points: Vec<f64>,
    /// Bounds on the distances to the true solutions.
    pub error_bounds: Vec<f64>,
    /// Of F.
    pub evaluations: Vec<u64>,
    /// Whether the tolerance was proved.
    pub converged: Vec<bool>,
    /// Whether the guard handed over to the fallback.
    pub tripped: Vec<bool>,
    /// Whether every matrix's μ was proved, as it is unless the run was forced. If not, a bound is as true as the cocktail's μ.
    pub verified: bool,
    /// Whether a matrix was symmetric only to single precision, under a cocktail for minimization. The
    /// solutions and their bounds are then for its symmetric part.
    pub symmetrised: bool,
}

/// One row's.
pub(super) struct Answer<'a> {
    pub(super) point: &'a [f64],
    pub(super) error_bound: f64,
    pub(super) evaluations: u64,
    pub(super) ending: Ending,
    pub(super) tripped: bool,
}

impl Solutions {
    pub(super) fn new(count: usize, order: usize) -> Self {
        let (converged, tripped) = (vec![false; count], vec![false; count]);
        Self {
            points: vec![0.0; count * order],
            error_bounds: vec![0.0; count],
            evaluations: vec![0; count],
            converged,
            tripped,
            verified: true,
            symmetrised: false,
        }
    }

    pub(super) fn set(
        &mut self,
        row: usize,
        Answer { point, error_bound, evaluations, ending, tripped }: Answer,
    ) {
        self.points[row * point.len()..][..point.len()].copy_from_slice(point);
        // A NaN would pass for a small bound in a careless comparison.
        self.error_bounds[row] = if error_bound.is_nan() { f64::INFINITY } else { error_bound };
        (self.evaluations[row], self.converged[row], self.tripped[row]) =
            (evaluations, ending == Ending::Converged, tripped);
    }
}
