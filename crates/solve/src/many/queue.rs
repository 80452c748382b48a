//! The rows that the threads of one call share out, and what one thread does with its own.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use constraints::Constants;
use kernel::many::{Columns, Ended, OwnMatrix, Progress, Row, Rows};
use problems::{Matrix, Problem};
use runtime::{Inclusion, Interrupt, Until};

use super::Solutions;
use super::admission::{Admission, Admitted};
use super::solutions::Answer;
use crate::{Error, input};

pub(super) struct Queue<'a> {
    pub(super) admission: &'a Admission<'a>,
    pub(super) shared: Option<&'a (Matrix, Admitted)>,
    /// The shared matrix's [`Matrix::summing_error`].
    pub(super) summing: f64,
    pub(super) until: Until,
    /// The projection of 0.
    pub(super) cold: Vec<f64>,
    interrupt: Interrupt<'a>,
    next: AtomicUsize,
    is_halted: AtomicBool,
    /// The shared matrix as the plain iteration runs it, once that is needed.
    plain: OnceLock<Result<Problem, Error>>,
    solutions: Mutex<Solutions>,
    /// The rows whose μ is only estimated.
    unverified: Mutex<Vec<usize>>,
    /// Rows are taken in order and checked at once, so the first fault is found on any number of threads.
    fault: Mutex<Option<(usize, Error)>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Queue<'a> {
    pub(super) fn new(
        admission: &'a Admission,
        shared: Option<&'a (Matrix, Admitted)>,
        until: Until,
        interrupt: Interrupt<'a>,
    ) -> Self {
        let (batch, mut cold) = (admission.batch, vec![0.0; admission.batch.order]);
        admission.prox.apply(0.0, &mut cold);
        let count =
            if shared.is_none_or(|shared| shared.1.is_verified) { 0 } else { batch.count() };
        let unverified = Mutex::new((0..count).collect());
        let solutions = Mutex::new(Solutions::new(batch.count(), batch.order));
        let summing = shared.map_or(0.0, |(matrix, own)| {
            matrix.summing_error(&own.weights.iter().map(|w| w.sqrt()).collect::<Vec<_>>())
        });
        let (next, is_halted, plain, fault) = Default::default();
        Self {
            admission,
            shared,
            summing,
            until,
            cold,
            interrupt,
            next,
            is_halted,
            plain,
            solutions,
            unverified,
            fault,
        }
    }

    /// Whether a row was refused, or the caller has had enough.
    pub(super) fn is_halted(&self) -> bool {
        if (self.interrupt)() {
            self.is_halted.store(true, Relaxed);
        }
        self.is_halted.load(Relaxed)
    }

    pub(super) fn take(&self) -> Option<usize> {
        let is_open = !self.is_halted.load(Relaxed);
        is_open
            .then(|| self.next.fetch_add(1, Relaxed))
            .filter(|&row| row < self.admission.batch.count())
    }

    fn refuse(&self, row: usize, error: Error) {
        self.is_halted.store(true, Relaxed);
        let mut fault = locked(&self.fault);
        if fault.as_ref().is_none_or(|first| row < first.0) {
            *fault = Some((row, error));
        }
    }

    fn start(&self, row: usize) -> Vec<f64> {
        let Some(mut start) = self.admission.batch.start(row).map(Vec::from) else {
            return self.cold.clone();
        };
        self.admission.prox.apply(0.0, &mut start);
        start
    }

    fn note(&self, row: usize, is_verified: bool) {
        if !is_verified {
            locked(&self.unverified).push(row);
        }
    }

    /// A row's problem, scaled but with no offset yet, its μ and L, and whether it is covered.
    fn pose(&self, row: usize) -> Result<(Problem, Constants, bool), Error> {
        let scaled = |matrix: &Matrix, admitted: &Admitted| {
            let plain = self.admission.problem(matrix).map_err(input)?;
            let is_scaled = self.admission.cocktail.scaling.is_some();
            if is_scaled { plain.scaled(&admitted.weights).map_err(input) } else { Ok(plain) }
        };
        if let Some((matrix, admitted)) = self.shared {
            return Ok((
                self.plain.get_or_init(|| scaled(matrix, admitted)).clone()?,
                admitted.constants,
                admitted.is_covered,
            ));
        }
        let matrix = self.admission.matrix(row)?;
        let admitted = self.admission.admit(row, &matrix)?;
        self.note(row, admitted.is_verified);
        Ok((scaled(&matrix, &admitted)?, admitted.constants, admitted.is_covered))
    }

    /// By the plain iteration, for what the lanes cannot run.
    pub(super) fn solve_alone(&self, row: usize) {
        let (problem, constants, is_covered) = match self.pose(row) {
            Ok(posed) => posed,
            Err(error) => return self.refuse(row, error),
        };
        let problem = problem.with_offset(self.admission.batch.offset(row), &self.start(row));
        let scale = |i: usize| problem.scales().map_or(1.0, |scales| scales[i]);
        let cold: Vec<f64> = self.cold.iter().enumerate().map(|(i, z)| z / scale(i)).collect();
        let stages = self.admission.cocktail.stages();
        let solved = runtime::solve_in_stages(
            &problem,
            [problem.start(), &cold],
            stages,
            constants,
            Until { is_uncovered: !is_covered, ..self.until },
            &|| self.is_halted(),
        );
        let mut point: Vec<f64> =
            solved.point.iter().enumerate().map(|(i, u)| u * scale(i)).collect();
        self.admission.prox.apply(0.0, &mut point);
        let runtime::Solved { error_bound, evaluations, ending, tripped_at, .. } = solved;
        locked(&self.solutions).set(
            row,
            Answer {
                point: &point,
                error_bound,
                evaluations,
                ending,
                tripped: tripped_at.is_some(),
            },
        );
    }

    /// `None` if the caller interrupted it.
    pub(super) fn finish(self) -> Result<Option<Solutions>, Error> {
        let (mut solutions, unverified) =
            (std::mem::take(&mut *locked(&self.solutions)), locked(&self.unverified));
        solutions.verified = unverified.is_empty();
        unverified.iter().for_each(|&row| solutions.error_bounds[row] = f64::INFINITY);
        match locked(&self.fault).take() {
            Some((_, error)) => Err(error),
            None => Ok((!self.is_halted.load(Relaxed)).then_some(solutions)),
        }
    }
}

/// One thread's rows.
pub(super) struct Share<'a> {
    queue: &'a Queue<'a>,
    /// Whether the lanes run the fallback, on the rows that tripped.
    pub(super) falls_back: bool,
    pub(super) tripped: Vec<(usize, Progress)>,
    work: Columns,
}

impl<'a> Share<'a> {
    pub(super) fn new(queue: &'a Queue<'a>) -> Self {
        Self { queue, falls_back: false, tripped: Vec::new(), work: Columns::default() }
    }
}

impl<'a> Rows<'a> for Share<'a> {
    fn take(&mut self, spare: Option<OwnMatrix>) -> Option<Row<'a>> {
        let queue = self.queue;
        let (index, progress) = match self.falls_back {
            true => self.tripped.pop().map(|(index, progress)| (index, Some(progress)))?,
            false => (queue.take()?, None),
        };
        let own = queue.shared.is_none().then(|| queue.admission.own(index, spare, &mut self.work));
        let own = own.transpose().map_err(|error| queue.refuse(index, error)).ok()?;
        queue.note(index, own.as_ref().is_none_or(|own| own.1));
        Some(Row {
            index,
            offset: queue.admission.batch.offset(index),
            start: queue.start(index),
            own: own.map(|own| own.0),
            progress,
        })
    }

    fn end(&mut self, index: usize, ended: Ended) {
        match ended {
            Ended::Solved { point, error_bound, evaluations, ending, has_tripped } => {
                let answer = Answer {
                    point,
                    error_bound,
                    evaluations,
                    ending,
                    tripped: self.falls_back || has_tripped,
                };
                locked(&self.queue.solutions).set(index, answer);
            }
            Ended::Tripped(progress) => self.tripped.push((index, progress)),
            Ended::Delicate => self.queue.solve_alone(index),
        }
    }
}
