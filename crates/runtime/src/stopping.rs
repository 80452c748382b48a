//! A run on a problem whose solution is not known, stopped by its residual.

use std::f64::consts::SQRT_2;

use constraints::Constants;

use crate::vector::{range, scaled_distance};
use crate::{GuardedRun, Inclusion, Plan};

/// Asked now and then during long work. True abandons it.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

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
}

#[derive(Clone, Debug)]
pub struct Solved {
    /// The point of least residual, projected on the set.
    pub point: Vec<f64>,
    pub residual: f64,
    /// 2κr ≥ ‖point − z\*‖, with r raised by the rounding in it. Like the tolerance it is in the user's
    /// unknowns, whereas the point and the residual are in the problem's.
    pub error_bound: f64,
    pub evaluations: u64,
    pub tripped_at: Option<u64>,
    pub ending: Ending,
}

/// Runs `plan` until ‖x − z\*‖ ≤ `tolerance`·‖z₀ − z\*‖ is proved for a problem with `constants`.
pub fn solve(
    problem: &impl Inclusion,
    start: &[f64],
    plan: Plan,
    constants: Constants,
    (tolerance, max_evaluations): (f64, u64),
    interrupt: Interrupt,
) -> Solved {
    // The residual is taken with the plan's L. If the problem's is larger, the bound needs that.
    let (scales, origin) = (problem.scales(), vec![0.0; start.len()]);
    let (least_scale, largest_scale) = scales.map_or((1.0, 1.0), range);
    let factor = largest_scale * (plan.lipschitz + constants.lipschitz()) / constants.mu();
    let excess = (constants.lipschitz() / plan.lipschitz).max(1.0);
    let mut run = GuardedRun::new(plan, start);
    let (mut least, mut improved_at, mut floor) = (f64::INFINITY, 0, 0.0);
    let mut iterations = 0u64;
    let ending = loop {
        let latest = run.step(problem);
        iterations += 1;
        let (best, residual) = run.best();
        if residual < least {
            (least, improved_at, floor) =
                (residual, run.evaluations(), excess * run.noise(problem));
            let bound = factor * (residual + floor);
            let by_residual = least_scale * (run.first_residual() - floor) / (SQRT_2 * excess);
            let first_distance = by_residual.max(scaled_distance(scales, best, start) - bound);
            // A start that is the solution as far as doubles can tell has no distance to reduce,
            // so the tolerance is taken of the point's own size.
            let size =
                if by_residual <= 0.0 { scaled_distance(scales, best, &origin) } else { 0.0 };
            if bound <= tolerance * first_distance.max(size) {
                break Ending::Converged;
            }
        }
        let stalled = run.evaluations() > 2 * improved_at + 200 && least <= 1e4 * floor;
        if least <= floor / 8.0 || stalled {
            break Ending::Precision;
        }
        if !latest.is_finite() && run.tripped_at() != Some(run.evaluations()) {
            break Ending::Diverged;
        }
        if run.evaluations() >= max_evaluations || (iterations.is_multiple_of(16) && interrupt()) {
            break Ending::Limit;
        }
    };
    let (point, residual) = run.best();
    Solved {
        point: point.to_vec(),
        residual,
        error_bound: factor * (residual + floor),
        evaluations: run.evaluations(),
        tripped_at: run.tripped_at(),
        ending,
    }
}
