//! The runs that a batch is asked for, and how they are grouped.

use std::sync::atomic::{AtomicUsize, Ordering};

use description::Tuple;
use runtime::{GuardRule, Interrupt};

use crate::Case;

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
    pub guard: Option<GuardRule>,
    pub interrupt: Interrupt<'a>,
}

/// Tuples share a batch only if they take the same sequence of operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Form {
    /// h is z.
    Plain,
    /// One evaluation, at h. Where h is only clamped, a plain tuple gives the same bits in this form.
    LookAhead,
    TwoEvaluations,
    Nine,
}

impl Form {
    pub(crate) fn of(tuple: &Tuple) -> Self {
        match tuple {
            Tuple::Nine(_) => Self::Nine,
            five if five.evaluations() == 2 => Self::TwoEvaluations,
            five if five.five_parameters().beta != 0.0 => Self::LookAhead,
            _ => Self::Plain,
        }
    }
}

/// The entries of one case and form, from which any number of threads fill their lanes.
pub(crate) struct Queue<'a> {
    pub(crate) case: &'a Case,
    pub(crate) form: Form,
    /// False for scheme `unprojected`.
    pub(crate) projects_h: bool,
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
