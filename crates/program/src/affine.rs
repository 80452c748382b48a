//! An affine problem under a splitting. Its answer is judged as a forward run's is, by a bound on its distance.

use problems::Problem;
use runtime::stopping::{Room, Stop};
use runtime::{Error, Inclusion, Interrupt};

use crate::{Given, Outcome, Start, Task, Workspace};

impl Workspace {
    /// For a `problem` that is not scaled, and has the matrix of [`crate::Structure::affine`]. The answer is left in the `room`.
    pub fn solve_affine(
        &mut self,
        (problem, task): (&Problem, &runtime::Task),
        start: Start,
        room: &mut Room,
        interrupt: Interrupt,
    ) -> Result<Outcome, Error> {
        let offset = problem.operator().as_affine().map_or(&[][..], |own| &own.offset);
        let own = Task {
            given: Given { offset, lower: &[], upper: &[], term: Some(problem.term()) },
            start,
            origin: task.start,
            tolerance: task.until.tolerance,
            max_evaluations: task.until.max_evaluations,
        };
        let (mut stop, mut error_bound) =
            (Stop::new(task.constants.lipschitz(), problem, task), f64::INFINITY);
        let mut judge = |x: &[f64], is_last: bool| {
            room.point.copy_from_slice(x);
            problem.prox(0.0, &mut room.point);
            let excess;
            (error_bound, excess) = stop.judge((problem, task), room, is_last);
            excess
        };
        let outcome = self.solve(&own, Some(&mut |x| judge(x, false)), interrupt)?;
        if outcome.status != crate::Status::Solved {
            judge(self.solution(), true);
        }
        Ok(Outcome { error_bound, ..outcome })
    }
}
