//! The loop that keeps one thread's lanes full.
//!
//! Everything that the loop calls on vectors is `#[inline(always)]`: only inlined code is compiled
//! for the instruction set that was found at run time.

use std::sync::atomic::Ordering;

use pulp::{Simd, WithSimd};

use crate::model::Source;
use crate::queue::Queue;
use crate::real::Lanes;
use crate::steps::State;
use crate::termination::Termination;
use crate::{Cost, Rules};

/// Runs entries until the queue is empty. `None` if interrupted.
pub(crate) struct Drain<'a, F> {
    pub(crate) source: F,
    pub(crate) queue: &'a Queue<'a>,
    pub(crate) rules: Rules<'a>,
    pub(crate) finished: &'a mut Vec<(usize, Cost)>,
}

impl<'c, F: Source<'c>> WithSimd for Drain<'_, F> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        let Self { source, queue, rules, finished } = self;
        if queue.taken.load(Ordering::Relaxed) >= queue.members.len() {
            return Some(());
        }
        finished.reserve(queue.members.len());
        let (lanes, width) = (Lanes::new(simd), Lanes::<S, F::Real>::WIDTH);
        let (model, mut arena) = (source.model(), Vec::new());
        let mut state = State::new(lanes, source, &model, queue, &rules, &mut arena);
        let mut termination = Termination::new(lanes, &model, &rules);
        let mut occupants = vec![None; width];
        let mut vacant = vec![true; width];
        let patience = 1 + 2_000_000 / queue.case.problem.operator().work();
        let mut unasked = 0;
        loop {
            for index in 0..width {
                if std::mem::take(&mut vacant[index]) {
                    occupants[index] = queue.take();
                    let entry = occupants[index].map(|taken| &queue.entries[taken]);
                    state.load(index, entry.map(|entry| entry.tuple));
                    termination.load(index, entry.map(|entry| entry.cap));
                }
            }
            if occupants.iter().all(Option::is_none) {
                return Some(());
            }
            loop {
                unasked += 1;
                if unasked >= patience {
                    unasked = 0;
                    if (rules.interrupt)() {
                        return None;
                    }
                }
                if termination.record(state.step()) {
                    break;
                }
            }
            for index in 0..width {
                if let Some(occupant) = occupants[index]
                    && let Some(cost) = termination.outcome(index)
                {
                    finished.push((occupant, cost));
                    vacant[index] = true;
                }
            }
        }
    }
}
