//! One row's guard and stop. The lanes only notice when a row needs a look, which is then taken here.

use constraints::Constants;
use runtime::vector::{distance, norm, range};
use runtime::{Ending, Pace, ResidualBound, is_at_precision};

use super::{Ended, Job, Matrices, Progress, Row};

/// A row that gives no other reason is looked at after so many evaluations, and then ever more seldom.
const PATIENCE: u64 = 256;

/// A squared residual loses its digits below the square of this.
const UNDERFLOW: f64 = 1e-150;

pub(super) struct Occupant<'a> {
    pub(super) row: Row<'a>,
    bound: ResidualBound,
    least_scale: f64,
    /// The norm of the scaled offset and l1 weights, over L.
    constant_part: f64,
    /// The most that rounding can move a product with a point of norm 1, in units of Lε/2.
    summing: f64,
    /// The lanes' count of evaluations when it came.
    arrived: u64,
    /// `None` until its first iteration.
    pub(super) first_residual: Option<f64>,
    /// The least residual at the last look that lowered it, and when that was.
    improved: (f64, u64),
    /// Of a row that the guarantee does not cover.
    pace: Option<Pace>,
    is_cold: bool,
}

/// What a look decides.
pub(super) enum Verdict {
    /// Look again at this residual, or after so many more evaluations.
    GoOn {
        residual: f64,
        evaluations: u64,
    },
    /// With the bound on the best point's error.
    End(Ending, f64),
    Tripped,
    Delicate,
}

/// A lane's state at a look.
pub(super) struct Look<'a> {
    pub(super) now: u64,
    pub(super) best: &'a [f64],
    pub(super) least: f64,
    pub(super) latest: f64,
    pub(super) has_tripped: bool,
}

pub(super) fn weights<'a>(job: &Job<'a>, row: &'a Row) -> (&'a [f64], Constants) {
    match (job.matrices, &row.own) {
        (_, Some(own)) => (&own.weights, own.constants),
        (Matrices::Shared { weights, constants, .. }, None) => (weights, constants),
        (Matrices::Own, None) => unreachable!("where no matrix is shared, each row brings one"),
    }
}

impl<'a> Occupant<'a> {
    pub(super) fn new(job: &Job, row: Row<'a>, now: u64) -> Self {
        let ((weights, constants), n) = (weights(job, &row), job.cold.len());
        let (least, largest) = range(weights);
        let scaled = |own: &[f64]| {
            let squares =
                own.iter().zip(weights).map(|(x, w)| (x / job.lipschitz * w.sqrt()).powi(2));
            squares.sum::<f64>().sqrt()
        };
        let summing = match job.matrices {
            Matrices::Shared { summing, .. } => summing / constants.lipschitz(),
            Matrices::Own => (n as f64 + 1.0) * (n as f64).sqrt(),
        };
        let is_covered = match job.matrices {
            Matrices::Shared { is_covered, .. } => is_covered,
            Matrices::Own => row.own.as_ref().is_some_and(|own| own.is_covered),
        };
        Self {
            pace: (!is_covered && !job.until.is_horizon).then(|| Pace::new(constants)),
            is_cold: row.start == job.cold,
            bound: ResidualBound::within(job.lipschitz, constants, (least.sqrt(), largest.sqrt())),
            least_scale: least.sqrt(),
            constant_part: scaled(row.offset) + scaled(job.prox.l1()),
            summing,
            arrived: now,
            first_residual: row.progress.as_ref().map(|own| own.first_residual),
            improved: (f64::INFINITY, 0),
            row,
        }
    }

    pub(super) fn evaluations(&self, now: u64) -> u64 {
        self.row.progress.as_ref().map_or(0, |own| own.evaluations) + (now - self.arrived)
    }

    /// How far rounding can have moved the residual. It takes a product's worst case, where the plain
    /// iteration repeats the product with compensation, and needs no value of F.
    fn floor(&self, job: &Job, best: &[f64]) -> f64 {
        let scaled = best.iter().zip(weights(job, &self.row).0).map(|(x, w)| x * x / w);
        let size = scaled.sum::<f64>().sqrt();
        let mut magnitude = size * (1.0 + self.summing / 12.0) + self.constant_part;
        if !job.prox.blocks().is_empty() {
            let reach = self.bound.excess * size + self.constant_part;
            let centres = job.prox.rounding_scale(&vec![0.0; best.len()], f64::MAX);
            magnitude += reach * (best.len() as f64).sqrt() + centres / self.least_scale;
        }
        self.bound.excess * 6.0 * f64::EPSILON * magnitude
            + UNDERFLOW * (1.0 + 1.0 / self.least_scale)
    }

    pub(super) fn look(
        &mut self,
        job: &Job,
        Look { now, best, least, latest, has_tripped }: Look,
    ) -> Verdict {
        let (evaluations, until, floor) = (self.evaluations(now), job.until, self.floor(job, best));
        let error_bound = self.bound.factor * (least + floor);
        let (travelled, cold_residual) =
            (distance(best, job.cold), self.first_residual.filter(|_| self.is_cold));
        if self
            .bound
            .proves(until.tolerance, cold_residual, [least, floor], travelled, || norm(best))
        {
            return Verdict::End(Ending::Converged, error_bound);
        }
        if least < self.improved.0 {
            self.improved = (least, evaluations);
        }
        // No residual above this can prove the tolerance.
        let residual = until.tolerance * (travelled + error_bound) / self.bound.factor;
        let step = u64::from(match job.guard.filter(|_| has_tripped) {
            Some(guard) => guard.fallback.evaluations(),
            None => job.parameters.evaluations(),
        });
        let last =
            until.max_evaluations.saturating_sub(if until.is_horizon { step - 1 } else { 0 });
        let is_sound =
            least.is_finite() && floor < residual / 2.0 && (latest.is_finite() || has_tripped);
        // The plain iteration tests a cold start that may be the solution, and rescues a run that has stalled.
        let may_be_cold = travelled <= error_bound
            && error_bound <= until.tolerance * distance(best, &self.row.start);
        if !is_sound
            || is_at_precision(least, floor, self.improved.1, evaluations)
            || (may_be_cold && !until.is_horizon)
            || self.pace.as_mut().is_some_and(|pace| pace.has_stalled(least, evaluations))
        {
            Verdict::Delicate
        } else if evaluations >= last {
            Verdict::End(
                if until.is_horizon { Ending::Horizon } else { Ending::Limit },
                error_bound,
            )
        } else if has_tripped {
            Verdict::Tripped
        } else {
            let evaluations = (last - evaluations).min(PATIENCE.max(evaluations / 2));
            Verdict::GoOn { residual: residual.min(least * (1.0 - 1e-9)), evaluations }
        }
    }

    pub(super) fn tripped(&self, now: u64, least_residual: f64, best: Vec<f64>) -> Ended<'static> {
        Ended::Tripped(Progress {
            evaluations: self.evaluations(now),
            first_residual: self.first_residual.unwrap_or(0.0),
            least_residual,
            best,
        })
    }
}
