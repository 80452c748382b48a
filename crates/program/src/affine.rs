//! An affine problem under a splitting. Its answer is judged as a forward run's is, by a bound on its distance.

use problems::Problem;
use runtime::stopping::{Room, Stop};
use runtime::vector::{distance, norm};
use runtime::{Error, Inclusion, Interrupt};

use crate::{Given, Outcome, Start, Task, Workspace};

/// ‖v‖/μ for the shortest v in F(x) + ∂g(x), with F's rounding. Where g is a box's indicator that takes one pass, and
/// is all that a finish's point needs. Elsewhere it is infinite.
fn on_a_box(problem: &Problem, Room { point, value, .. }: &mut Room, mu: f64) -> f64 {
    let (term, Some(affine)) = (problem.term(), problem.operator().as_affine()) else {
        return f64::INFINITY;
    };
    if !term.only_clamps() {
        return f64::INFINITY;
    }
    affine.matrix.apply_with(&affine.offset, point, value);
    for ((value, x), (lower, upper)) in
        value.iter_mut().zip(&*point).zip(term.lower().iter().zip(term.upper()))
    {
        let is_held = (x == lower) & (*value > 0.0) | (x == upper) & (*value < 0.0);
        *value = if is_held { 0.0 } else { *value };
    }
    // The last term is for products that underflow.
    (norm(value) + affine.matrix.summing_error() * norm(point) + 1e-300) / mu * (1.0 + 1e-9)
}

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
            error_bound = on_a_box(problem, room, task.constants.mu());
            if error_bound
                <= task.until.tolerance * (distance(&room.point, task.cold) - error_bound)
            {
                return 0.0;
            }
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
