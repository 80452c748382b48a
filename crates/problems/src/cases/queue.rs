//! The runs that a batch is asked for, and how they are grouped.

use std::sync::atomic::{AtomicUsize, Ordering};

use constraints::description::Tuple;
use runtime::methods::Form;
use runtime::{Guard, Interrupt};

use super::Case;

/// One tuple to run on one case.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// An index into the cases.
    pub case: usize,
    pub tuple: Tuple,
    /// After this many evaluations the run leaves the batch, and its cost is extrapolated.
    pub cap: f64,
}

/// What all entries share.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub lipschitz: f64,
    /// With a guard, the answer is the point of least residual, and a trip is a failure.
    pub guard: Option<Guard>,
    pub interrupt: Interrupt<'a>,
}

/// The entries of one case and form, from which any number of threads fill their lanes.
pub(crate) struct Queue<'a> {
    pub(crate) case: &'a Case,
    pub(crate) form: Form,

    pub(crate) entries: &'a [Entry],
    pub(crate) members: &'a [usize],
    pub(crate) taken: AtomicUsize,
}

impl Queue<'_> {
    /// The index of the next entry.
    pub(crate) fn take(&self) -> Option<usize> {
        self.members.get(self.taken.fetch_add(1, Ordering::Relaxed)).copied()
    }
}
