//! A solver that runs the scheme on F itself.

use std::sync::{Arc, OnceLock};

use kernel::products::Prepared;
use runtime::{Interrupt, Workspace};
use wire::set::TermBody;

use crate::admission::{Admission, Admitted, Meant};
use crate::cocktail::Settings;
use crate::error::{Error, input};
use crate::many::{Job, Matrices};

use crate::rows::{Row, Rows};
use crate::seat::Seat;
use crate::solutions::{Solution, Solutions};
use crate::term::Terms;

pub(crate) struct Forward {
    admission: Admission,
    terms: Terms,
    /// As it is meant, and whether it was symmetrised. Another set may need it under other weights.
    settled: Meant,
    admitted: Admitted,
    /// For many rows, once there have been any.
    prepared: OnceLock<Prepared>,
    seat: Seat,
    workspace: Workspace,
    solution: Solution,
}

impl Forward {
    pub(crate) fn new(
        admission: Admission,
        matrix: &Arc<problems::Matrix>,
        term: TermBody,
    ) -> Result<Self, Error> {
        let settled = admission.settle(matrix, "matrix").map_err(input)?;
        let (order, cocktail) = (settled.0.rows(), &admission.cocktail);
        let terms = Terms::new(&|term| admission.covers(term), term, order)?;
        let admitted = admission.admit(&settled, &terms.prox, None)?;
        admitted.matrix.warm_up();
        Ok(Self {
            seat: Seat::new(admitted.clone(), &terms).map_err(input)?,
            workspace: Workspace::new(cocktail.plan, &cocktail.schedule, order),
            solution: Solution::with_room(order, order),
            prepared: OnceLock::new(),
            admission,
            terms,
            settled,
            admitted,
        })
    }

    fn order(&self) -> usize {
        self.solution.point.len()
    }

    pub(crate) fn is_symmetrised(&self) -> bool {
        self.settled.1
    }

    pub(crate) fn solve(
        &mut self,
        row: Row,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<&Solution, Error> {
        let until = settings.until(&self.admission.cocktail)?;
        row.check(self.order()).map_err(input)?;
        self.terms.check(row.lower.is_some() || row.upper.is_some())?;
        // The point of a run that went astray is no start.
        let last = (row.is_warm
            && (self.solution.converged || self.solution.error_bound.is_finite()))
        .then_some(&self.solution.point[..]);
        self.seat
            .pose(&Row { start: row.start.or(last), ..row }, None, &self.terms)
            .map_err(input)?;
        let solved = self.workspace.solve(&self.seat.problem, &self.seat.task(until), interrupt);
        self.seat.answer(solved, &self.workspace.room, &mut self.solution);
        Ok(&self.solution)
    }

    pub(crate) fn solve_many(
        &self,
        rows: &Rows,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<Option<Solutions>, Error> {
        let (admission, order) = (&self.admission, self.order());
        let job = |terms, matrices| {
            Job { admission, terms, matrices, rows, multipliers: order }.run(settings, interrupt)
        };
        let prepared = || self.prepared.get_or_init(|| self.admitted.matrix.prepared());
        let Some(first) = rows.sets.as_ref().and_then(|sets| sets.first()) else {
            return job(&self.terms, Matrices::Shared(&self.admitted, prepared()));
        };
        let terms = Terms::new(
            &|term| admission.covers(term),
            TermBody { set: Some(first.clone()), ..self.terms.body.clone() },
            order,
        )?;
        if self.admitted.scales.is_none()
            || terms.prox.round_blocks().eq(self.terms.prox.round_blocks())
        {
            return job(&terms, Matrices::Shared(&self.admitted, prepared()));
        }
        let admitted = admission.admit(&self.settled, &terms.prox, None)?;
        job(&terms, Matrices::Shared(&admitted, &admitted.matrix.prepared()))
    }
}
