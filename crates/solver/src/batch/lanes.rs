//! The loop that keeps one thread's lanes full.
//!
//! Everything that the loop calls on vectors is `#[inline(always)]`: only inlined code is compiled
//! for the instruction set that was found at run time.

use std::sync::atomic::Ordering;

use pulp::{Simd, WithSimd};

use super::model::Source;
use super::real::Lanes;
use super::steps::State;
use super::watch::Watch;
use super::{Queue, Rules};
use crate::Cost;

/// Runs entries until the queue is empty. `None` if interrupted.
pub(super) struct Drain<'a, F> {
    pub(super) source: F,
    pub(super) queue: &'a Queue<'a>,
    pub(super) rules: Rules<'a>,
    pub(super) finished: &'a mut Vec<(usize, Cost)>,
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
        let (model, mut memory) = (source.model(), Vec::new());
        let mut state = State::new(lanes, source, &model, queue.form, &rules, &mut memory);
        let mut watch = Watch::new(lanes, &model, &rules);
        let mut occupants = vec![None; width];
        let mut vacant = vec![true; width];
        let patience = 1 + 2_000_000 / queue.case.problem.operator.work();
        let mut unasked = 0;
        loop {
            for index in 0..width {
                if std::mem::take(&mut vacant[index]) {
                    occupants[index] = queue.take();
                    let entry = occupants[index].map(|taken| &queue.entries[taken]);
                    state.load(index, entry.map(|entry| entry.tuple));
                    watch.load(index, entry.map(|entry| entry.cap));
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
                if watch.record(state.step()) {
                    break;
                }
            }
            for index in 0..width {
                if let Some(occupant) = occupants[index]
                    && let Some(cost) = watch.outcome(index)
                {
                    finished.push((occupant, cost));
                    vacant[index] = true;
                }
            }
        }
    }
}
