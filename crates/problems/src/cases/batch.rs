//! The fast path: many tuples advance together, one in each lane of the vector registers.
//!
//! A tuple's cost depends only on the tuple, its cap and the case: not on its lane, its
//! neighbours or the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use kernel::Layout;
use rayon::prelude::*;
use runtime::methods::Form;

use super::queue::Queue;
use super::{Case, Cost, Entry, Rules, lanes};

/// The cost of each entry, on the threads of the current rayon pool. `None` if interrupted.
pub fn costs(cases: &[Case], entries: &[Entry], rules: Rules) -> Option<Vec<Cost>> {
    // A plain tuple fills the lanes of those that look ahead, where that gives it the same bits.
    let mut hosts = vec![Form::Plain; cases.len()];
    for entry in entries.iter().filter(|entry| cases[entry.case].problem.term().only_clamps()) {
        if let form @ Form::LookAhead { .. } = Form::of(&entry.tuple) {
            hosts[entry.case] = form;
        }
    }
    let key = |&index: &usize| match (entries[index].case, Form::of(&entries[index].tuple)) {
        (case, Form::Plain) => (case, hosts[case]),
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
    let widths = [Layout::many::<f64>(0).runs, Layout::many::<f32>(0).runs];
    let width = |queue: &Queue| widths[usize::from(queue.case.single.is_some())];
    let tasks: Vec<&Queue> = (0..rayon::current_num_threads())
        .flat_map(|helper| {
            queues.iter().filter(move |queue| queue.members.len() > helper * width(queue))
        })
        .collect();
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut finished = Vec::new();
        while let Some(queue) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
            lanes::run(queue, rules, &mut finished)?;
        }
        Some(finished)
    };
    let threads = rayon::current_num_threads().min(tasks.len());
    let finished: Option<Vec<_>> = (0..threads).into_par_iter().map(work).collect();
    let mut costs = vec![Cost::Measured(0.0); entries.len()];
    finished?.into_iter().flatten().for_each(|(index, cost)| costs[index] = cost);
    Some(costs)
}
