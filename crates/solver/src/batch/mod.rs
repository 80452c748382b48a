//! The fast path: many tuples advance together, one in each lane of the vector registers.
//!
//! A tuple's cost depends only on the tuple, its cap and the case: not on its lane, its
//! neighbours or the number of threads.

mod lanes;
mod model;
mod product;
mod real;
mod sketch;
mod space;
mod steps;
mod update;
mod watch;

use std::sync::atomic::{AtomicUsize, Ordering};

use constraints::Tuple;
use lanes::Drain;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
pub(crate) use sketch::Sketch;

use crate::{Case, Cost, GuardRule, Interrupt};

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
enum Form {
    /// h is z.
    Plain,
    /// One evaluation, at h. Where h is only clamped, a plain tuple gives the same bits in this form.
    LookAhead,
    TwoEvaluations,
    Nine,
}

impl Form {
    fn of(tuple: &Tuple) -> Self {
        match tuple {
            Tuple::Nine(_) => Self::Nine,
            Tuple::Five(p) if p.evaluations() == 2 => Self::TwoEvaluations,
            Tuple::Five(p) if p.beta != 0.0 => Self::LookAhead,
            Tuple::Five(_) => Self::Plain,
        }
    }
}

/// The entries of one case and form, from which any number of threads fill their lanes.
struct Queue<'a> {
    case: &'a Case,
    form: Form,
    entries: &'a [Entry],
    members: &'a [usize],
    taken: AtomicUsize,
}

impl Queue<'_> {
    /// The index of the next entry.
    fn take(&self) -> Option<usize> {
        self.members.get(self.taken.fetch_add(1, Ordering::Relaxed)).copied()
    }
}

/// How many tuples one thread advances at once on this processor, in double precision.
pub fn width() -> usize {
    struct Width;
    impl WithSimd for Width {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    Arch::new().dispatch(Width)
}

/// The cost of each entry, on the threads of the current rayon pool. `None` if interrupted.
pub fn costs(cases: &[Case], entries: &[Entry], rules: Rules) -> Option<Vec<Cost>> {
    let mut looks_ahead = vec![false; cases.len()];
    for entry in entries.iter().filter(|entry| Form::of(&entry.tuple) == Form::LookAhead) {
        looks_ahead[entry.case] = cases[entry.case].problem.region.blocks.is_empty();
    }
    let key = |&index: &usize| match (entries[index].case, Form::of(&entries[index].tuple)) {
        (case, Form::Plain) if looks_ahead[case] => (case, Form::LookAhead),
        own => own,
    };
    let mut order: Vec<usize> =
        (0..entries.len()).filter(|&i| !cases[entries[i].case].is_trivial()).collect();
    order.sort_by_key(key);
    let queue = |members| {
        let (case, form) = key(<[usize]>::first(members)?);
        Some(Queue { case: &cases[case], form, entries, members, taken: AtomicUsize::new(0) })
    };
    let queues: Vec<Queue> = order.chunk_by(|a, b| key(a) == key(b)).filter_map(queue).collect();
    // Every queue gets one thread before any gets a second, which leaves more lanes idle at the end.
    let width = width();
    let lanes = |queue: &Queue| if queue.case.sketch.is_some() { 2 * width } else { width };
    let tasks: Vec<&Queue> = (0..rayon::current_num_threads())
        .flat_map(|helper| {
            queues.iter().filter(move |queue| queue.members.len() > helper * lanes(queue))
        })
        .collect();
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut finished = Vec::new();
        while let Some(queue) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
            let (arch, case, finished) = (Arch::new(), queue.case, &mut finished);
            match case.sketch.as_deref() {
                Some(sketch) => {
                    arch.dispatch(Drain { source: (case, sketch), queue, rules, finished })
                }
                None => arch.dispatch(Drain { source: case, queue, rules, finished }),
            }?;
        }
        Some(finished)
    };
    let threads = rayon::current_num_threads().min(tasks.len());
    let finished: Option<Vec<_>> = (0..threads).into_par_iter().map(work).collect();
    let mut costs = vec![Cost::Measured(0.0); entries.len()];
    finished?.into_iter().flatten().for_each(|(index, cost)| costs[index] = cost);
    Some(costs)
}
