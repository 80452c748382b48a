//! A whole run on a problem whose solution is not known.

use constraints::Constants;
use description::{Stage, stage_from};

use crate::stopping::{ResidualBound, is_at_precision};
use crate::vector::scaled_distance;
use crate::{Ending, GuardedRun, Inclusion, Plan, Until};

/// Asked now and then during long work. True abandons it.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone, Debug)]
pub struct Solved {
    /// The point of least residual, projected on the set. At a horizon, the guarantee's answer.
    pub point: Vec<f64>,
    /// The least.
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
    let until = Until { tolerance, max_evaluations, is_horizon: false };
    solve_in_stages(problem, [start; 2], (plan, &[]), constants, until, interrupt)
}

/// The same with a schedule, which may be empty. The tolerance is relative to the solution's distance
/// from the start or from the `cold` one, whichever is larger.
pub fn solve_in_stages(
    problem: &impl Inclusion,
    [start, cold]: [&[f64]; 2],
    (plan, schedule): (Plan, &[Stage]),
    constants: Constants,
    until: Until,
    interrupt: Interrupt,
) -> Solved {
    let (scales, origin) = (problem.scales(), vec![0.0; start.len()]);
    let bound = ResidualBound::new(plan.lipschitz, constants, scales);
    let mut run = GuardedRun::new(plan, start);
    let (mut least, mut improved_at, mut floor) = (f64::INFINITY, 0, 0.0);
    let (mut iterations, mut checked) = (0u64, None);
    let ending = loop {
        let latest = step(&mut run, problem, schedule);
        iterations += 1;
        let (best, residual) = run.best();
        if residual < least {
            (least, improved_at, floor) =
                (residual, run.evaluations(), bound.excess * run.noise(problem));
            checked = None;
            let mut travelled = scaled_distance(scales, best, start);
            if !std::ptr::eq(start, cold) {
                travelled = travelled.max(scaled_distance(scales, best, cold));
            }
            let size = || scaled_distance(scales, best, &origin);
            let proves = |residual| {
                bound.proves(
                    until.tolerance,
                    [run.first_residual(), residual, floor],
                    travelled,
                    size,
                )
            };
            if proves(residual) && proves(*checked.insert(run.checked_residual(problem))) {
                break Ending::Converged;
            }
        }
        if is_at_precision(least, floor, improved_at, run.evaluations()) {
            break Ending::Precision;
        }
        if !latest.is_finite() && run.tripped_at() != Some(run.evaluations()) {
            break Ending::Diverged;
        }
        if until.is_horizon && run.evaluations() + run.next_evaluations() > until.max_evaluations {
            break Ending::Horizon;
        }
        if run.evaluations() >= until.max_evaluations
            || (iterations.is_multiple_of(16) && interrupt())
        {
            break Ending::Limit;
        }
    };
    let (best, residual) = run.best();
    let point = if ending == Ending::Horizon { run.answer() } else { best };
    let checked = checked.unwrap_or_else(|| run.checked_residual(problem));
    Solved {
        point: point.to_vec(),
        residual,
        error_bound: bound.factor * (checked + floor) + scaled_distance(scales, point, best),
        evaluations: run.evaluations(),
        tripped_at: run.tripped_at(),
        ending,
    }
}

/// A run of `until`'s evaluations on noisy values of F, whose residual proves nothing.
pub fn run_under_noise(
    problem: &impl Inclusion,
    start: &[f64],
    (plan, schedule): (Plan, &[Stage]),
    until: Until,
) -> Solved {
    let (mut run, mut residual) = (GuardedRun::new(plan, start), 0.0f64);
    while run.evaluations() < until.max_evaluations && residual.is_finite() {
        residual = step(&mut run, problem, schedule);
    }
    let ended = if until.is_horizon { Ending::Horizon } else { Ending::Limit };
    Solved {
        point: run.answer().to_vec(),
        residual,
        error_bound: f64::INFINITY,
        evaluations: run.evaluations(),
        tripped_at: None,
        ending: if residual.is_finite() { ended } else { Ending::Diverged },
    }
}

fn step(run: &mut GuardedRun, problem: &impl Inclusion, schedule: &[Stage]) -> f64 {
    stage_from(schedule, run.evaluations()).into_iter().for_each(|stage| run.begin(stage.tuple));
    run.step(problem)
}
