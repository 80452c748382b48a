//! One problem as it is run, in room that the next one uses again.

use problems::{Operator, Problem};
use runtime::stopping::Room;
use runtime::{Ending, Inclusion, Prox, Solved, Task, Until};
use wire::Fault;
use wire::set::SetBody;

use crate::admission::{Admitted, Standing};
use crate::rows::Row;
use crate::solutions::{Solution, Status};
use crate::term::Terms;

pub(crate) struct Seat {
    /// Scaled, if the cocktail is.
    pub(crate) problem: Problem,
    /// Its g in the user's unknowns.
    plain: Prox,
    /// The projection of 0, in the problem's unknowns.
    cold: Vec<f64>,
    /// The same in the user's.
    plain_cold: Vec<f64>,
    start: Vec<f64>,
    of_matrix: Standing,
    standing: Standing,
    /// Whether its g is not the solver's own, or has not been set yet.
    has_other_term: bool,
}

impl Seat {
    pub(crate) fn new(
        Admitted { matrix, scales, standing }: Admitted,
        terms: &Terms,
    ) -> Result<Self, Fault> {
        let zeros = vec![0.0; matrix.rows()];
        let problem = Problem::of_parts(Operator::affine(matrix, zeros)?, &terms.prox, scales);
        Ok(Self::unposed(problem, terms.prox.clone(), standing))
    }

    /// For a problem that is whole already, whose g is `plain` in the user's unknowns.
    pub(crate) fn of_problem(problem: Problem, plain: Prox, standing: Standing) -> Self {
        let mut seat = Self::unposed(problem, plain, standing);
        seat.find_cold_start();
        seat
    }

    fn unposed(problem: Problem, plain: Prox, standing: Standing) -> Self {
        let zeros = vec![0.0; problem.dimension()];
        Self {
            problem,
            plain,
            cold: zeros.clone(),
            plain_cold: zeros.clone(),
            start: zeros,
            of_matrix: standing,
            standing,
            has_other_term: true,
        }
    }

    fn find_cold_start(&mut self) {
        self.cold.fill(0.0);
        self.plain.apply(0.0, &mut self.cold);
        self.plain_cold.copy_from_slice(&self.cold);
        self.cold
            .iter_mut()
            .zip(self.problem.scales().unwrap_or_default())
            .for_each(|(z, s)| *z /= s);
    }

    /// Makes it the problem of a `row` that has been checked. Gives whether its g has changed.
    pub(crate) fn pose(
        &mut self,
        row: &Row,
        set: Option<&SetBody>,
        terms: &Terms,
    ) -> Result<bool, Fault> {
        let has_own_term = row.lower.is_some() || row.upper.is_some() || set.is_some();
        let has_changed = has_own_term || self.has_other_term;
        if has_changed {
            self.has_other_term = true;
            self.standing = self.of_matrix.and_covered(terms.of_row(row, set, &mut self.plain)?);
            self.problem.set_term(&self.plain);
            self.find_cold_start();
            self.has_other_term = has_own_term;
        }
        self.problem.set_offset(row.offset);
        if let Some(start) = row.start {
            self.start.copy_from_slice(start);
            self.plain.apply(0.0, &mut self.start);
        }
        self.problem.set_start(if row.start.is_some() { &self.start } else { &self.plain_cold });
        Ok(has_changed)
    }

    pub(crate) fn task(&self, until: Until) -> Task<'_> {
        let Standing { constants, is_uncovered, .. } = self.standing;
        Task { start: self.problem.start(), cold: &self.cold, constants, is_uncovered, until }
    }

    pub(crate) fn is_symmetrised(&self) -> bool {
        self.standing.is_symmetrised
    }

    /// Writes what a run has left in its `room`. The multipliers are written if `solution` has room for them.
    pub(crate) fn answer(&self, solved: Solved, room: &Room, solution: &mut Solution) {
        solution.point.copy_from_slice(&room.point);
        if !solution.multipliers.is_empty() {
            // What the prox takes off a step is a subgradient of g, and is exactly 0 where no bound holds.
            let (step, y) = (1.0 / self.standing.constants.lipschitz(), &mut solution.multipliers);
            let target = |i: usize| room.point[i] - step * room.value[i];
            y.iter_mut().enumerate().for_each(|(i, y)| *y = target(i));
            self.problem.prox(step, y);
            let scale = |i: usize| self.problem.scales().map_or(step, |scales| step * scales[i]);
            y.iter_mut().enumerate().for_each(|(i, y)| *y = (target(i) - *y) / scale(i));
        }
        if let Some(scales) = self.problem.scales() {
            self.plain.unscale(scales, &mut solution.point);
        }
        (solution.status, solution.converged) =
            (Status::of(solved.ending), solved.ending == Ending::Converged);
        (solution.evaluations, solution.tripped) =
            (solved.evaluations, solved.tripped_at.is_some());
        (solution.verified, solution.covered) =
            (self.standing.is_verified, self.standing.is_covered);
        solution.error_bound = if solution.verified { solved.error_bound } else { f64::INFINITY };
    }
}
