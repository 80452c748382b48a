//! A tuning on threads of its own, for a caller that shows its progress and may be interrupted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use rayon::ThreadPool;
use wire::Fault;
use wire::instance::Group;
use wire::options::Options;

use crate::Facts;
use crate::job::{self, Control, Outcome};

/// Work on a pool, whose caller does not block on it.
pub struct Task<T>(Receiver<Result<T, Fault>>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(
        pool: &ThreadPool,
        work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = channel();
        // A panic in the pool would end the process.
        pool.spawn(move || {
            catch_unwind(AssertUnwindSafe(work))
                .into_iter()
                .for_each(|result| drop(sender.send(result)))
        });
        Self(receiver)
    }

    /// Waits a moment for the result.
    pub fn poll(&self) -> Option<Result<T, Fault>> {
        match self.0.recv_timeout(Duration::from_millis(50)) {
            Ok(result) => Some(result),
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(Fault::wrong("", "The tuning broke off.")))
            }
            Err(RecvTimeoutError::Timeout) => None,
        }
    }
}

/// Dropping it cancels the tuning.
pub struct Running {
    tuning: Arc<(String, Facts, Options)>,
    pub control: Arc<Control>,
    task: Task<Outcome>,
}

impl Running {
    pub fn start(
        pool: &ThreadPool,
        tuning: (String, Facts, Options),
        instances: Vec<Group>,
    ) -> Self {
        let (tuning, control) = (Arc::new(tuning), Arc::new(Control::default()));
        let (asked, own) = (tuning.clone(), control.clone());
        // From inside the pool, so that no batch has to wake it.
        let task = Task::spawn(pool, move || {
            Ok(job::tune(&asked.0, &asked.1, instances, &asked.2, &own)?.0)
        });
        Self { tuning, control, task }
    }

    /// Waits a moment for the result. Once it is overdue, or if the caller `is_impatient`, what there
    /// is so far will do.
    pub fn poll(&self, is_impatient: bool) -> Option<Result<Outcome, Fault>> {
        let (id, facts, options) = &*self.tuning;
        let so_far = || job::so_far(id, facts, options, &self.control).map(|tuned| Ok(tuned.0));
        self.task.poll().or_else(|| (is_impatient || self.control.is_overdue()).then(so_far)?)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.control.cancel();
    }
}
