//! The rows that the threads of one call share out, and their results.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

use runtime::Interrupt;

use crate::error::Error;
use crate::solutions::Solutions;

pub(crate) struct Queue<'a> {
    count: usize,
    interrupt: Interrupt<'a>,
    next: AtomicUsize,
    is_halted: AtomicBool,
    solutions: Mutex<Solutions>,
    /// Rows are taken in order and checked at once, so the first fault is found on any number of threads.
    fault: Mutex<Option<(usize, Error)>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Queue<'a> {
    /// With a row for each of the `solutions` that are to be filled in.
    pub(crate) fn new(solutions: Solutions, interrupt: Interrupt<'a>) -> Self {
        let (count, (next, is_halted, fault)) = (solutions.converged.len(), Default::default());
        Self { count, interrupt, next, is_halted, solutions: Mutex::new(solutions), fault }
    }

    /// Whether a row was refused, or the caller has had enough.
    pub(crate) fn is_halted(&self) -> bool {
        if (self.interrupt)() {
            self.is_halted.store(true, Relaxed);
        }
        self.is_halted.load(Relaxed)
    }

    pub(crate) fn take(&self) -> Option<usize> {
        self.take_many(1).map(|rows| rows.start)
    }

    /// At most so many rows, and at least one.
    pub(crate) fn take_many(&self, most: usize) -> Option<Range<usize>> {
        let first = (!self.is_halted.load(Relaxed)).then(|| self.next.fetch_add(most, Relaxed))?;
        (first < self.count).then(|| first..self.count.min(first + most))
    }

    pub(crate) fn refuse(&self, row: usize, error: Error) {
        self.is_halted.store(true, Relaxed);
        let mut fault = locked(&self.fault);
        if fault.as_ref().is_none_or(|first| row < first.0) {
            *fault = Some((row, error));
        }
    }

    pub(crate) fn solutions(&self) -> MutexGuard<'_, Solutions> {
        locked(&self.solutions)
    }

    /// `None` if the caller interrupted it.
    pub(crate) fn finish(&self) -> Result<Option<Solutions>, Error> {
        match locked(&self.fault).take() {
            Some((_, error)) => Err(error),
            None => {
                Ok((!self.is_halted.load(Relaxed)).then(|| std::mem::take(&mut *self.solutions())))
            }
        }
    }
}
