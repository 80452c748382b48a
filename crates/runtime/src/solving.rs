//! A whole run on a problem whose solution is not known.

use constraints::description::{Stage, stage_from};
use constraints::{Constants, Parameters, Tuple};

use crate::stopping::{Room, Stop, Verdict};
use crate::{Ending, Inclusion, Interrupt, Plan, Run, Runs, Solved, Task, Until};

/// All the memory that a run takes.
pub struct Workspace {
    lipschitz: f64,
    schedule: Vec<Stage>,
    run: Run,
    pub room: Room,
}

/// Runs `plan` from `start`, and gives its answer.
pub fn solve(
    problem: &dyn Inclusion,
    start: &[f64],
    plan: Plan,
    constants: Constants,
    until: Until,
    interrupt: Interrupt,
) -> (Vec<f64>, Solved) {
    let mut workspace = Workspace::new(plan, &[], start.len());
    let solved = workspace.solve(
        problem,
        &Task { start, cold: start, constants, is_uncovered: false, until },
        interrupt,
    );
    (workspace.room.point, solved)
}

/// Extragradient converges on any monotone problem with this L, whatever else a guarantee assumed.
fn rescue(constants: Constants) -> Tuple {
    let step = 0.7 / constants.lipschitz();
    Parameters { alpha: step, eta: step, ..Parameters::ZERO }.into()
}

impl Workspace {
    /// The `schedule` may be empty.
    pub fn new(plan: Plan, schedule: &[Stage], unknowns: usize) -> Self {
        let run = Run::new(plan, &vec![0.0; unknowns]);
        Self {
            lipschitz: plan.lipschitz,
            schedule: schedule.to_vec(),
            run,
            room: Room::new(unknowns),
        }
    }

    /// Leaves the answer in its `room`.
    pub fn solve(&mut self, problem: &dyn Inclusion, task: &Task, interrupt: Interrupt) -> Solved {
        let mut stop = Stop::new(self.lipschitz, problem, task);
        if !self.schedule.is_empty() {
            stop.never_rescue();
        }
        self.run.restart(task.start);
        self.step(problem);
        self.conclude(stop, (problem, task), interrupt)
    }

    /// Finishes a run of other lanes, whose guard has tripped or which has stalled.
    pub fn take_over(
        &mut self,
        (others, run): (&Runs, usize),
        mut stop: Stop,
        posed @ (problem, task): (&dyn Inclusion, &Task),
        interrupt: Interrupt,
    ) -> Solved {
        self.run.adopt((others, run), problem, task.start);
        if others.watch.has_tripped(run) {
            self.run.hand_over(problem);
        } else {
            stop.never_rescue();
            self.run.fall_back(rescue(task.constants), problem);
        }
        self.conclude(stop, posed, interrupt)
    }

    /// Begins with a look.
    fn conclude(
        &mut self,
        mut stop: Stop,
        posed @ (problem, task): (&dyn Inclusion, &Task),
        interrupt: Interrupt,
    ) -> Solved {
        let mut iterations = 0u32;
        let ending = 'run: loop {
            let is_fresh = self.run.tripped_at() == Some(self.run.evaluations());
            match stop.look((&mut self.run.runs, 0), posed, &mut self.room, is_fresh) {
                Verdict::End(ending) => break ending,
                Verdict::Stalled => {
                    stop.never_rescue();
                    self.run.fall_back(rescue(task.constants), problem);
                }
                Verdict::GoOn => loop {
                    iterations = iterations.wrapping_add(1);
                    if iterations.is_multiple_of(64) && interrupt() {
                        break 'run Ending::Limit;
                    }
                    if self.step(problem) {
                        break;
                    }
                },
            }
        };
        let solved = stop.finish((&self.run.runs, 0), posed, &mut self.room, ending);
        Solved { tripped_at: self.run.tripped_at(), ..solved }
    }

    #[inline]
    fn step(&mut self, problem: &dyn Inclusion) -> bool {
        if !self.schedule.is_empty()
            && let Some(stage) = stage_from(&self.schedule, self.run.evaluations())
        {
            self.run.begin(stage.tuple);
        }
        self.run.step(problem)
    }

    /// A run of `until`'s evaluations on noisy values of F, whose residual proves nothing.
    pub fn run_under_noise(
        &mut self,
        problem: &dyn Inclusion,
        start: &[f64],
        until: Until,
    ) -> Solved {
        self.run.restart(start);
        while self.run.evaluations() < until.max_evaluations
            && self.run.progress().latest.is_finite()
        {
            self.step(problem);
        }
        self.room.point.copy_from_slice(self.run.answer());
        let ending = match until.is_horizon {
            _ if !(self.run.progress().latest.is_finite()
                && self.room.point.iter().all(|x| x.is_finite())) =>
            {
                Ending::Diverged
            }
            true => Ending::Horizon,
            false => Ending::Limit,
        };
        let (residual, error_bound) = (f64::INFINITY, f64::INFINITY);
        Solved {
            residual,
            error_bound,
            evaluations: self.run.evaluations(),
            tripped_at: None,
            ending,
        }
    }
}
