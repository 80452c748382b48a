//! Solves with a prepared splitting, one row or many.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use kernel::products::TOGETHER;
use program::{Given, Outcome, Start, Task, Workspace};
use runtime::stopping::Room;
use runtime::{Interrupt, Prox, Until};
use wire::options::{DEFAULT_TOLERANCE, tolerance};
use wire::runnable_splitting::RunnableSplitting;
use wire::set::{SetBody, SetType};
use wire::{Fault, Within};

use super::prepare::{Class, Shared};
use crate::cocktail::Settings;
use crate::error::{Error, in_row, input};
use crate::many::{Queue, threads};

use crate::rows::{Row, Rows};
use crate::seat::Seat;
use crate::setup::Own;
use crate::solutions::{Solution, Solutions, Status};

/// By default a run may go on after the head start for this many evaluations, and for this many times its promise.
const AFTER_HEAD_START: (u64, u64) = (20_000, 4);

/// The multiply-adds that a thread takes on at a time, and that are worth a thread.
const SHARE: (f64, f64) = (5e5, 1e6);

pub(crate) struct Splitting {
    shared: Shared,
    tolerance: f64,
    max_evaluations: u64,
    desk: Desk,
    /// Those that the threads of earlier calls have left.
    spare: Mutex<Vec<Desk>>,
}

/// All that one thread solves with.
struct Desk {
    workspace: Workspace,
    /// For an affine problem.
    seat: Option<(Seat, Room)>,
    solution: Solution,
}

impl Desk {
    fn new(Shared { prepared, class, .. }: &Shared) -> Result<Self, Error> {
        let (n, m) = (prepared.structure().unknowns(), prepared.structure().rows());
        let seat = match class {
            Class::Affine(admitted, terms) => {
                admitted.matrix.warm_up();
                Some((Seat::new(admitted.clone(), terms).map_err(input)?, Room::new(n)))
            }
            Class::Programs { .. } => None,
        };
        let solution =
            Solution { witness: Vec::with_capacity(n.max(m)), ..Solution::with_room(n, m) };
        Ok(Self { workspace: Workspace::new(prepared.clone()).map_err(input)?, seat, solution })
    }

    /// For a `row` that has been checked.
    fn solve(
        &mut self,
        shared: &Shared,
        (row, set): (&Row, Option<&SetBody>),
        until: Until,
        interrupt: Interrupt,
    ) -> Result<(), Fault> {
        let Self { workspace, seat, solution } = self;

        let outcome = match (&shared.class, seat) {
            (Class::Affine(_, terms), Some((seat, room))) => {
                let last = (row.is_warm && solution.converged).then_some(&solution.point[..]);
                seat.pose(&Row { start: row.start.or(last), ..*row }, set, terms)?;
                let outcome = workspace.solve_affine(
                    (&seat.problem, &seat.task(until)),
                    start(row),
                    room,
                    interrupt,
                )?;
                solution.point.copy_from_slice(&room.point);
                outcome
            }
            (Class::Programs { lower, upper, term }, _) => {
                let own = set
                    .map(|set| Prox::new(&term.with_set(set)?, row.offset.len()).within("matrix"))
                    .transpose()?;
                let outcome = workspace.solve(
                    &task(row, (lower, upper), own.as_ref(), until),
                    None,
                    interrupt,
                )?;
                solution.point.copy_from_slice(workspace.solution());
                outcome
            }
            (Class::Affine(..), None) => unreachable!("a desk for an affine problem has a seat"),
        };
        report(shared, workspace, outcome, solution);
        Ok(())
    }

    /// Solves the `taken` rows, and hands each to the `queue`.
    fn solve_rows(
        &mut self,
        shared: &Shared,
        (rows, taken): (&Rows, Range<usize>),
        until: Until,
        queue: &Queue,
    ) {
        let (n, interrupt) = (self.solution.point.len(), &|| queue.is_halted());
        let hand = |index: usize, solved: Result<&Solution, Fault>| match solved {
            Ok(solution) => queue.solutions().set(index, solution),
            Err(fault) => queue.refuse(index, input(in_row(index, fault))),
        };
        if let (Class::Programs { lower, upper, .. }, None) = (&shared.class, &rows.sets) {
            let (mut index, solution) = (taken.start, &mut self.solution);
            let tasks = taken
                .map(|index| task(&rows.row(index, n, lower.len()), (lower, upper), None, until));
            return self.workspace.solve_each(tasks, interrupt, |workspace, outcome| {
                solution.point.copy_from_slice(workspace.solution());
                let reported = outcome.map(|outcome| report(shared, workspace, outcome, solution));
                hand(index, reported.map(|()| &*solution).map_err(Fault::from));
                index += 1;
            });
        }
        for index in taken {
            let set = rows.sets.as_ref().and_then(|sets| sets.get(index).or(sets.first()));
            let solved =
                self.solve(shared, (&rows.row(index, n, shared.bounded()), set), until, interrupt);
            hand(index, solved.map(|()| &self.solution));
        }
    }
}

fn start<'a>(row: &Row<'a>) -> Start<'a> {
    row.start.map_or(if row.is_warm { Start::Warm } else { Start::Cold }, Start::At)
}

/// `lower` and `upper` are the solver's own.
fn task<'a>(
    row: &Row<'a>,
    (lower, upper): (&'a [f64], &'a [f64]),
    term: Option<&'a Prox>,
    until: Until,
) -> Task<'a> {
    let given = Given {
        offset: row.offset,
        lower: row.lower.unwrap_or(lower),
        upper: row.upper.unwrap_or(upper),
        term,
    };
    Task {
        given,
        start: start(row),
        origin: &[],
        tolerance: until.tolerance,
        max_evaluations: until.max_evaluations,
    }
}

/// Writes all of a solution but its point.
fn report(shared: &Shared, workspace: &Workspace, outcome: Outcome, solution: &mut Solution) {
    solution.multipliers.copy_from_slice(workspace.multipliers());
    solution.witness.clear();
    solution.witness.extend_from_slice(workspace.witness());
    solution.status = Status::of_program(outcome.status);
    (solution.converged, solution.tripped) = (solution.status == Status::Solved, outcome.tripped);
    (solution.evaluations, solution.error_bound) =
        (outcome.evaluations.ceil() as u64, outcome.error_bound);
    let is_sublinear = shared.prepared.plan().fallback.contraction >= 1.0;
    (solution.verified, solution.covered) =
        (true, shared.is_covered && (outcome.has_equalities || is_sublinear));
}

impl Splitting {
    pub(crate) fn new(
        matrix: &Arc<problems::Matrix>,
        cocktail: Option<&RunnableSplitting>,
        setup: &Own,
    ) -> Result<Self, Error> {
        let shared = Shared::new(matrix, cocktail, setup)?;
        let promise = cocktail.and_then(|own| own.promise).unwrap_or(0);
        Ok(Self {
            tolerance: cocktail.map_or(DEFAULT_TOLERANCE, |own| own.tolerance),
            max_evaluations: (shared.prepared.plan().head_start + AFTER_HEAD_START.0)
                .saturating_add(promise.saturating_mul(AFTER_HEAD_START.1)),
            desk: Desk::new(&shared)?,
            spare: Mutex::default(),
            shared,
        })
    }

    fn order(&self) -> usize {
        self.desk.solution.point.len()
    }

    pub(crate) fn is_symmetrised(&self) -> bool {
        self.shared.is_symmetrised
    }

    fn until(&self, settings: Settings) -> Result<Until, Error> {
        let tolerance = tolerance(settings.tolerance.or(Some(self.tolerance))).map_err(input)?;
        Ok(Until::new(tolerance, settings.max_evaluations.unwrap_or(self.max_evaluations)))
    }

    /// Refuses rows that bring what they cannot, or lack what they must.
    fn check(&self, has_bounds: bool, set: Option<&SetBody>) -> Result<(), Error> {
        let (own, has_rows) = match &self.shared.class {
            Class::Affine(_, terms) if set.is_none() || has_bounds => {
                return terms.check(has_bounds);
            }
            Class::Affine(_, terms) => (terms.body.set.as_ref(), true),
            Class::Programs { term, lower, .. } => {
                (term.set.as_ref(), self.desk.solution.multipliers.len() > lower.len())
            }
        };
        match (set, own) {
            (Some(set), Some(own)) if has_rows && own.r#type != SetType::Free => {
                set.check_like(own, "the solver's set").within("set").map_err(input)
            }
            (Some(set), _)
                if !has_rows
                    || !matches!(set.r#type, SetType::Free | SetType::Orthant | SetType::Box) =>
            {
                Err(input(Fault::wrong(
                    "set",
                    "is given for each row, and the solver has none like it. Give one to the solver too.",
                )))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn solve(
        &mut self,
        row: Row,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<&Solution, Error> {
        let until = self.until(settings)?;
        row.check(self.order()).map_err(input)?;
        self.check(row.lower.is_some() || row.upper.is_some(), None)?;
        self.desk.solve(&self.shared, (&row, None), until, interrupt).map_err(input)?;
        Ok(&self.desk.solution)
    }

    pub(crate) fn solve_many(
        &self,
        rows: &Rows,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<Option<Solutions>, Error> {
        let (n, m, until) =
            (self.order(), self.desk.solution.multipliers.len(), self.until(settings)?);
        let count = rows.check(n, self.shared.bounded()).map_err(input)?;
        self.check(rows.has_bounds(), rows.sets.as_ref().and_then(|sets| sets.first()))?;
        wire::budget::probe(count * (8 * (n + m) + 24)).map_err(input)?;
        let each = self.shared.prepared.fixed_work() + self.shared.prepared.evaluation_work();
        let (together, queue) = (
            ((SHARE.0 / each).ceil() as usize).next_multiple_of(if each < SHARE.1 {
                TOGETHER
            } else {
                1
            }),
            Queue::new(Solutions::new(count, n, m), interrupt),
        );
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let work = || {
            let kept = spare().pop();
            let Ok(mut desk) = kept
                .map_or_else(|| Desk::new(&self.shared), Ok)
                .map_err(|error| queue.refuse(0, error))
            else {
                return;
            };
            while let Some(taken) =
                (!queue.is_halted()).then(|| queue.take_many(together)).flatten()
            {
                desk.solve_rows(&self.shared, (rows, taken), until, &queue);
            }
            spare().push(desk);
        };
        threads::run(
            settings.thread_count(count.min((count as f64 * each / SHARE.1) as usize)),
            &work,
            &|| queue.is_halted(),
        );
        queue.solutions().symmetrised = self.is_symmetrised();
        queue.finish()
    }
}
