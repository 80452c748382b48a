//! A whole run on a problem whose solution is not known.

use constraints::{Constants, Parameters};
use description::{Stage, stage_from};

use crate::stopping::{Pace, ResidualBound, is_at_precision};
use crate::vector::scaled_distance;
use crate::{Ending, GuardedRun, Inclusion, Plan, Until};

/// Asked now and then during long work. True abandons it.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone, Debug)]
pub struct Solved {
    /// The point of least residual, projected on the set. See [`Until::gives_answer`] for when it is the guarantee's.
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
    let until = Until {
        tolerance,
        max_evaluations,
        is_horizon: false,
        promise: u64::MAX,
        is_uncovered: false,
    };
    solve_in_stages(problem, [start; 2], (plan, &[]), constants, until, interrupt)
}

/// The evaluations that a run may go without a lower residual, if the cocktail promises no fewer.
const LONGEST_PLATEAU: u64 = 1_000_000;

/// Extragradient converges on any monotone problem with this L, whatever else a guarantee assumed.
fn rescue(constants: Constants) -> description::Tuple {
    let step = 0.7 / constants.lipschitz();
    Parameters { alpha: step, eta: step, ..Parameters::ZERO }.into()
}

/// The residual at `point` by one more evaluation, and how far rounding can have moved it.
fn test(problem: &impl Inclusion, point: &[f64], lipschitz: f64) -> [f64; 2] {
    let mut value = vec![0.0; point.len()];
    problem.evaluate(point, &mut value, &mut Vec::new());
    let value = problem.close_value(point).unwrap_or(value);
    let residual = problem.residual(point, &value, lipschitz, &mut point.to_vec());
    [residual, problem.residual_noise(point, &value, lipschitz)]
}

/// The same with a schedule, which may be empty, and a tolerance that is relative to the solution's distance
/// from the `cold` start.
pub fn solve_in_stages(
    problem: &impl Inclusion,
    [start, cold]: [&[f64]; 2],
    (plan, schedule): (Plan, &[Stage]),
    constants: Constants,
    until: Until,
    interrupt: Interrupt,
) -> Solved {
    let (scales, origin) = (problem.scales(), vec![0.0; start.len()]);
    let apart = |a: &[f64], b: &[f64]| scaled_distance(scales, a, b);
    let bound = ResidualBound::new(plan.lipschitz, constants, scales);
    let proves = |point: &[f64], cold_residual, [residual, floor]: [f64; 2]| {
        let (from_cold, size) = (apart(point, cold), || apart(point, &origin));
        // Nothing is small beside a solution of 0.
        let is_zero = residual == 0.0 && from_cold == 0.0 && size() == 0.0;
        is_zero || bound.proves(until.tolerance, cold_residual, [residual, floor], from_cold, size)
    };
    let may_rescue = until.is_uncovered && !until.is_horizon && schedule.is_empty();
    let (mut run, mut pace) =
        (GuardedRun::new(plan, start), may_rescue.then(|| Pace::new(constants)));
    let (mut least, mut improved_at, mut floor) = (f64::INFINITY, 0, 0.0);
    let (is_cold, mut cold_residual, mut has_arrived) = (start == cold, None, false);
    let (mut iterations, mut checked) = (0u64, None);
    let ending = loop {
        let latest = step(&mut run, problem, schedule);
        iterations += 1;
        cold_residual = cold_residual.or(is_cold.then(|| run.first_residual()));
        let (best, residual) = run.best();
        if residual < least {
            (least, improved_at, checked) = (residual, run.evaluations(), None);
            floor = bound.excess * run.noise(problem);
            let holds = |residual| proves(best, cold_residual, [residual, floor]);
            if holds(residual) && holds(*checked.insert(run.checked_residual(problem))) {
                break Ending::Converged;
            }
            has_arrived =
                !is_cold && bound.factor * (least + floor) <= until.tolerance * apart(best, start);
        }
        // The rounding within a caller's function shows only as a run that stops short of a tiny solution.
        let waited = run.evaluations().saturating_sub(2 * improved_at + 200);
        let is_idle =
            has_arrived && !until.is_uncovered && waited > until.promise.min(LONGEST_PLATEAU);
        let is_stuck = is_idle || is_at_precision(least, floor, improved_at, run.evaluations());
        if cold_residual.is_none()
            && (is_stuck || (has_arrived && !until.is_horizon))
            && apart(best, cold) <= bound.factor * (least + floor)
        {
            let [residual, noise] = test(problem, cold, plan.lipschitz);
            cold_residual = Some(residual);
            if proves(cold, cold_residual, [residual, bound.excess * noise]) {
                return Solved {
                    point: cold.to_vec(),
                    residual,
                    error_bound: bound.factor * (residual + bound.excess * noise),
                    evaluations: run.evaluations() + 1,
                    tripped_at: run.tripped_at(),
                    ending: Ending::Converged,
                };
            }
            // A function that is not finite there has nothing for the tolerance to be relative to.
            if !residual.is_finite() {
                break Ending::Precision;
            }
        }
        if is_stuck {
            break Ending::Precision;
        }
        if pace
            .take_if(|own| own.has_stalled(least, run.evaluations()) || !latest.is_finite())
            .is_some()
        {
            run.fall_back(rescue(constants));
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
    let error_bound =
        bound.factor * (checked.unwrap_or_else(|| run.checked_residual(problem)) + floor);
    let point = if until.gives_answer(ending, apart(run.answer(), best), error_bound) {
        run.answer()
    } else {
        best
    };
    Solved {
        point: point.to_vec(),
        residual,
        error_bound: error_bound + apart(point, best),
        evaluations: run.evaluations() + u64::from(!is_cold && cold_residual.is_some()),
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
