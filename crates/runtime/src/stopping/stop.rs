//! One run's stopping rule. It is asked only at the looks that it has itself set a time for.

use super::bound::{ResidualBound, SHORTER};
use super::{Ending, Solved, Task};
use crate::vector::{norm, norm_of_terms, range, scaled_distance};
use crate::{Inclusion, Progress, Runs};

/// A run that gives no other reason is looked at after so many evaluations, and then ever more seldom.
const PATIENCE: u64 = 200;
/// The evaluations that a run may go without a lower residual, if the cocktail promises no fewer.
const LONGEST_PLATEAU: u64 = 1_000_000;

#[derive(Clone, Copy)]
pub struct Stop {
    /// The inverse of the step in the residual.
    lipschitz: f64,
    scales: (f64, f64),
    is_cold: bool,
    /// That of the cold start, if the run began elsewhere and has tested it.
    cold_residual: Option<f64>,
    /// Of a run that can still be rescued: the least residual when it last halved, and when that was.
    halved: Option<(f64, u64)>,
    /// Of the point in the [`Room`].
    residual: f64,
    error_bound: f64,
}

/// The vectors of a look.
pub struct Room {
    /// Once a run has ended, its answer.
    pub point: Vec<f64>,
    /// F at the best point.
    pub value: Vec<f64>,
    spare: Vec<f64>,
    scratch: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    GoOn,
    /// The problem is outside the guarantee, and the run no longer gains.
    Stalled,
    End(Ending),
}

impl Room {
    pub fn new(unknowns: usize) -> Self {
        let [point, value, spare] = [(); 3].map(|()| vec![0.0; unknowns]);
        Self { point, value, spare, scratch: Vec::new() }
    }
}

/// What is known of the point in a [`Room`].
struct Examined {
    error_bound: f64,
    /// How far rounding can have moved its residual.
    floor: f64,
    from_cold: f64,
    is_proved: bool,
}

impl Stop {
    pub fn new(lipschitz: f64, problem: &dyn Inclusion, task: &Task) -> Self {
        Self {
            lipschitz,
            scales: problem.scales().map_or((1.0, 1.0), range),
            is_cold: task.start == task.cold,
            cold_residual: None,
            halved: (task.is_uncovered && !task.until.is_horizon).then_some((f64::INFINITY, 0)),
            residual: f64::INFINITY,
            error_bound: f64::INFINITY,
        }
    }

    /// Keeps the run from being called stalled.
    pub(crate) fn never_rescue(&mut self) {
        self.halved = None;
    }

    fn bound(&self, problem: &dyn Inclusion, task: &Task) -> ResidualBound {
        let constants = problem.observed((task.constants.mu(), task.constants.lipschitz()));
        ResidualBound::new(self.lipschitz, constants, self.scales)
    }

    /// Bounds the error of the point in the `room`, which has F there too, and this `residual`. Unless it `is_last`,
    /// no work is spent on a bound that could not prove the tolerance.
    fn examine(
        &mut self,
        (problem, task): (&dyn Inclusion, &Task),
        room: &mut Room,
        (residual, cold_residual): (f64, Option<f64>),
        is_last: bool,
    ) -> Examined {
        let (bound, lipschitz, Room { point, value, spare, .. }) =
            (self.bound(problem, task), self.lipschitz, room);
        let floor = bound.excess * problem.residual_noise(point, value, lipschitz);
        let from_cold = scaled_distance(problem.scales(), point, task.cold);
        let size = || {
            norm_of_terms(
                point
                    .iter()
                    .enumerate()
                    .map(|(i, x)| x * problem.scales().map_or(1.0, |own| own[i])),
            )
        };
        let at_least = match cold_residual
            .filter(|own| own.is_finite())
            .map(|own| bound.lower * (own - floor))
        {
            // The cold start is the solution as far as doubles can tell, and leaves no distance to reduce. So the
            // tolerance is taken of the point's own size.
            Some(..=0.0) => size(),
            by_residual => by_residual.unwrap_or(0.0),
        };
        let proves = |error: f64| error <= task.until.tolerance * at_least.max(from_cold - error);
        let summing = problem.summing_error() * norm(point) / lipschitz;
        let mut error_bound = bound.factor * (residual + floor + summing);
        if is_last || proves(bound.short_factor / SHORTER * residual) {
            let mut by_value = |value: &[f64], extra: f64| {
                let mut by = |factor: f64, inverse_step: f64, extra: f64| {
                    factor * (problem.residual(point, value, inverse_step, spare) + floor + extra)
                };
                by(bound.factor, lipschitz, extra).min(by(
                    bound.short_factor,
                    SHORTER * lipschitz,
                    extra / SHORTER,
                ))
            };
            error_bound = by_value(value, summing);
            let is_worth = is_last || proves((error_bound - bound.factor * summing).max(0.0));
            if !proves(error_bound) && is_worth && bound.factor * summing > 0.1 * error_bound {
                problem.close_value(point, value);
                error_bound = error_bound.min(by_value(value, 0.0));
            }
        }
        // Nothing is small beside a solution of 0.
        let is_zero =
            residual == 0.0 && from_cold == 0.0 && size() == 0.0 && error_bound.is_finite();
        (self.residual, self.error_bound) = (residual, error_bound);
        Examined { error_bound, floor, from_cold, is_proved: is_zero || proves(error_bound) }
    }

    fn examine_best(
        &mut self,
        (runs, run): (&Runs, usize),
        posed: (&dyn Inclusion, &Task),
        room: &mut Room,
        is_last: bool,
    ) -> Examined {
        let Progress { first, least, .. } = runs.watch.progress(run);
        runs.read_best(run, posed.0, [&mut room.point, &mut room.value], &mut room.scratch);
        self.examine(
            posed,
            room,
            (least, self.cold_residual.or(self.is_cold.then_some(first))),
            is_last,
        )
    }

    /// Bounds the error of the point in the `room`, which another method has found in the set. Gives that bound, and a
    /// number that is at most 1 just when it proves the tolerance, and that falls as the bound does.
    pub fn judge(
        &mut self,
        posed @ (problem, task): (&dyn Inclusion, &Task),
        room: &mut Room,
        is_last: bool,
    ) -> (f64, f64) {
        let mut residual_at = |point: &[f64], value: &mut [f64]| {
            problem.evaluate(point, value, &mut room.scratch);
            problem.residual(point, value, self.lipschitz, &mut room.spare)
        };
        let is_near_cold =
            scaled_distance(problem.scales(), &room.point, task.cold) <= 1e-3 * norm(&room.point);
        let cold_residual = is_near_cold.then(|| residual_at(task.cold, &mut room.value));
        let residual = residual_at(&room.point, &mut room.value);
        let Examined { error_bound, from_cold, is_proved, .. } =
            self.examine(posed, room, (residual, cold_residual), is_last);
        let excess = error_bound / (task.until.tolerance * from_cold);
        let excess = if is_proved {
            1e-6
        } else if excess.is_nan() {
            f64::INFINITY
        } else {
            excess.max(1.01)
        };
        (if error_bound.is_nan() { f64::INFINITY } else { error_bound }, excess)
    }

    /// Evaluates the cold start, which may be the solution. If that ends the run, gives how.
    fn test_cold_start(
        &mut self,
        (problem, task): (&dyn Inclusion, &Task),
        room: &mut Room,
    ) -> Option<Ending> {
        room.point.copy_from_slice(task.cold);
        problem.evaluate(task.cold, &mut room.value, &mut room.scratch);
        let residual = problem.residual(task.cold, &room.value, self.lipschitz, &mut room.spare);
        self.cold_residual = Some(residual);
        match self.examine((problem, task), room, (residual, Some(residual)), false).is_proved {
            true => Some(Ending::Converged),
            // A function that is not finite there has nothing for the tolerance to be relative to.
            false => (!residual.is_finite()).then_some(Ending::Precision),
        }
    }

    /// Extragradient halves the residual in about 2κ evaluations, so a run that is any faster has not stalled.
    fn stalls_at(
        &mut self,
        task: &Task,
        Progress { least, improved_at, .. }: Progress,
    ) -> Option<u64> {
        let halved = self.halved.as_mut()?;
        if least <= halved.0 / 2.0 {
            *halved = (least, improved_at);
        }
        Some(2 * halved.1 + PATIENCE + (3.0 * task.constants.kappa().min(1e16)) as u64)
    }

    /// Decides on a run, and sets the time of its next look. `is_fresh` says that a fallback has just taken over.
    pub fn look(
        &mut self,
        (runs, run): (&mut Runs, usize),
        posed @ (problem, task): (&dyn Inclusion, &Task),
        room: &mut Room,
        is_fresh: bool,
    ) -> Verdict {
        let progress @ Progress { evaluations, improved_at, least, latest, .. } =
            runs.watch.progress(run);
        let Examined { error_bound, floor, from_cold, is_proved } =
            self.examine_best((runs, run), posed, room, false);
        if is_proved {
            return Verdict::End(Ending::Converged);
        }
        let until = task.until;
        let from_start = if self.is_cold {
            0.0
        } else {
            scaled_distance(problem.scales(), &room.point, task.start)
        };
        let has_arrived = !self.is_cold && error_bound <= until.tolerance * from_start;
        let settled_at = 2 * improved_at + PATIENCE;
        // The rounding within a caller's function shows only as a run that stops short of a tiny solution.
        let is_idle = has_arrived
            && !task.is_uncovered
            && evaluations > settled_at + until.promise.min(LONGEST_PLATEAU);
        let is_stuck = is_idle
            || least <= floor / 8.0
            || (evaluations > settled_at && least <= 1e4 * floor && !runs.watch.is_in_head_start());
        let is_untested = !self.is_cold && self.cold_residual.is_none();
        if is_untested
            && (is_stuck || (has_arrived && !until.is_horizon))
            && from_cold <= error_bound
            && let Some(ending) = self.test_cold_start(posed, room)
        {
            return Verdict::End(ending);
        }
        let (stalls_at, is_lost) = (
            self.stalls_at(task, progress),
            !latest.is_finite() && !is_fresh && !runs.watch.is_guarded(),
        );
        let stride = if until.is_horizon { runs.method.evaluations() } else { 1 };
        let last = until.max_evaluations.saturating_sub(u64::from(stride) - 1);
        match stalls_at {
            _ if is_stuck => return Verdict::End(Ending::Precision),
            Some(count) if evaluations > count || is_lost => return Verdict::Stalled,
            _ if is_lost => return Verdict::End(Ending::Diverged),
            _ if evaluations >= last => {
                return Verdict::End(if until.is_horizon {
                    Ending::Horizon
                } else {
                    Ending::Limit
                });
            }
            _ => {}
        }
        let reach = if is_untested && !has_arrived { from_cold.max(from_start) } else { from_cold };
        let wanted =
            self.bound(problem, task).largest_residual(until.tolerance * (reach + error_bound));
        let due = if evaluations <= settled_at {
            settled_at + 1
        } else {
            evaluations + PATIENCE.max(evaluations / 2)
        };
        let due = due.min(last).min(stalls_at.map_or(u64::MAX, |count| count + 1));
        // With no bound at all, only rounding can end the run.
        let wanted = if wanted.is_nan() { 0.0 } else { wanted };
        runs.watch.look_at(run, wanted.max(floor / 8.0).min(least.next_down()), due as f64);
        Verdict::GoOn
    }

    /// Leaves the answer of a run that has ended in the `room`.
    pub fn finish(
        &mut self,
        (runs, run): (&Runs, usize),
        posed @ (problem, task): (&dyn Inclusion, &Task),
        room: &mut Room,
        ending: Ending,
    ) -> Solved {
        if ending != Ending::Converged {
            self.examine_best((runs, run), posed, room, true);
        }
        // The best point may lie outside the set, and its projection is no further from the solution.
        if runs.may_leave_the_set {
            problem.prox(0.0, &mut room.point);
        }
        let mut error_bound = self.error_bound;
        if ending != Ending::Converged && !runs.watch.is_guarded() {
            runs.layout.read(runs.method.point(), run, &mut room.spare);
            let gap = scaled_distance(problem.scales(), &room.spare, &room.point);
            if task.until.gives_answer(ending, gap, error_bound) {
                room.point.copy_from_slice(&room.spare);
                error_bound += gap;
            }
        }
        Solved {
            residual: self.residual,
            // A NaN would pass for a small bound in a careless comparison.
            error_bound: if error_bound.is_nan() { f64::INFINITY } else { error_bound },
            evaluations: runs.watch.progress(run).evaluations
                + u64::from(self.cold_residual.is_some()),
            tripped_at: None,
            ending,
        }
    }
}
