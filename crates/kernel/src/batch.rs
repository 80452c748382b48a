//! The fast path: many tuples advance together, one in each lane of the vector registers.
//!
//! A tuple's cost depends only on the tuple, its cap and the case: not on its lane, its
//! neighbours or the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use description::Scheme;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use crate::lanes::Drain;
use crate::queue::{Form, Queue};
use crate::{Case, Cost, Entry, Rules};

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
        looks_ahead[entry.case] = cases[entry.case].problem.term().only_clamps();
    }
    let key = |&index: &usize| {
        let Entry { case, tuple, .. } = entries[index];
        let own = Form::of(&tuple);
        let form = if own == Form::Plain && looks_ahead[case] { Form::LookAhead } else { own };
        (case, form, tuple.scheme() != Scheme::Unprojected)
    };
    let mut order: Vec<usize> =
        (0..entries.len()).filter(|&i| !cases[entries[i].case].is_trivial()).collect();
    order.sort_by_key(key);
    let queue = |members| {
        let (case, form, projects_h) = key(<[usize]>::first(members)?);
        Some(Queue {
            case: &cases[case],
            form,
            projects_h,
            entries,
            members,
            taken: AtomicUsize::new(0),
        })
    };
    let queues: Vec<Queue> = order.chunk_by(|a, b| key(a) == key(b)).filter_map(queue).collect();
    // Every queue gets one thread before any gets a second, which leaves more lanes idle at the end.
    let width = width();
    let lanes = |queue: &Queue| if queue.case.single.is_some() { 2 * width } else { width };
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
            match case.single.as_deref() {
                Some(single) => {
                    arch.dispatch(Drain { source: (case, single), queue, rules, finished })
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
