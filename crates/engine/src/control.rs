//! Following, timing and stopping a tuning from another thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use tuner::{Halt, Monitor, Stage, Tuned};
use wire::progress::Progress;

use crate::splitting::Alternative;

/// After its time limit a tuning gets this share of it to finish, or so many seconds if that is more.
const GRACE: (f64, f64) = (0.04, 0.4);

#[derive(Default)]
pub struct Control {
    cancelled: AtomicBool,
    /// When the search must stop, and when the grace after that ends.
    deadlines: OnceLock<[Instant; 2]>,
    progress: Mutex<Progress>,
    kept: Mutex<Option<Tuned>>,
    /// Under method `auto`, what the search for a splitting came to. It runs first.
    pub(crate) alternative: OnceLock<Alternative>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Whether it is held up past its time limit, by a step that cannot be cut short.
    pub fn is_overdue(&self) -> bool {
        self.deadlines.get().is_some_and(|[_, last]| Instant::now() >= *last)
    }

    /// Whether its search is over.
    pub fn has_cocktail(&self) -> bool {
        locked(&self.kept).is_some()
    }

    pub fn progress(&self) -> Progress {
        locked(&self.progress).clone()
    }

    /// Only the first call counts.
    pub fn start_clock(&self, limit: f64) {
        let after =
            |seconds| Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?);
        if let Some(deadlines) = after(limit).zip(after(limit + (GRACE.0 * limit).max(GRACE.1))) {
            self.deadlines.get_or_init(|| deadlines.into());
        }
    }

    pub(crate) fn keep(&self, tuned: Tuned) {
        *locked(&self.kept) = Some(tuned);
    }

    pub(crate) fn take_kept(&self) -> Option<Tuned> {
        locked(&self.kept).take()
    }
}

impl Monitor for Control {
    fn halt(&self) -> Option<Halt> {
        if Control::is_cancelled(self) {
            return Some(Halt::Cancelled);
        }
        self.deadlines
            .get()
            .is_some_and(|[first, _]| Instant::now() >= *first)
            .then_some(Halt::TimeLimit)
    }

    fn report(&self, tuner::Progress { stage, candidates, planned, best }: tuner::Progress) {
        let stage = match stage {
            Stage::Solving => "solving",
            Stage::Rate => "rate",
            Stage::Searching => "searching",
            Stage::Measuring => "measuring",
            Stage::Baselines => "baselines",
        };
        let progress = Progress {
            stage: Some(stage.to_owned()),
            candidates,
            planned: planned.max(candidates),
            best,
        };
        *locked(&self.progress) = progress;
    }
}
