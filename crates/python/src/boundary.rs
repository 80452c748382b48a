//! Leaving the interpreter and coming back: the GIL, signals, errors and panics.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use wire::{Fault, FaultKind};

/// Taking the GIL can mean waiting for another thread, so signals are looked for only this often.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

pub(crate) fn refused(message: impl ToString) -> PyErr {
    PyValueError::new_err(message.to_string())
}

pub(crate) fn raised(fault: Fault) -> PyErr {
    match fault.kind {
        FaultKind::NoMemory => PyMemoryError::new_err(fault.to_string()),
        FaultKind::Unreadable | FaultKind::Wrong | FaultKind::TooLarge | FaultKind::Busy => {
            refused(fault)
        }
    }
}

/// A refusal of `cocktail-solve`, whose way to force a run is put in Python's words.
pub(crate) fn failed(error: cocktail_solve::Error) -> PyErr {
    match error {
        cocktail_solve::Error::NoMemory(message) => PyMemoryError::new_err(message),
        other => refused(other.to_string().replace("force the run", "give force=True")),
    }
}

pub(crate) fn warn(py: Python, message: &str) -> PyResult<()> {
    py.import("logging")?
        .call_method1("getLogger", ("cocktail_tuner",))?
        .call_method1("warning", (message,))
        .map(drop)
}

/// Runs `work` without the GIL. A panic becomes an ordinary exception.
pub(crate) fn detached<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work))).map_err(|_| {
        PyRuntimeError::new_err(
            "cocktail broke off, by a fault of its own. Please report it, with the input.",
        )
    })
}

/// Notices Ctrl-C during work without the GIL. Python handles signals only on its main thread, so
/// only the calling thread looks.
pub(crate) struct Signals {
    caller: ThreadId,
    /// `None` until it is first asked, so that a short call never reads the clock.
    looked_at: Mutex<Option<Instant>>,
    raised: OnceLock<PyErr>,
}

impl Signals {
    pub(crate) fn new() -> Self {
        Self {
            caller: thread::current().id(),
            looked_at: Mutex::new(None),
            raised: OnceLock::new(),
        }
    }

    pub(crate) fn is_raised(&self) -> bool {
        if self.raised.get().is_none() && thread::current().id() == self.caller {
            let mut looked_at = self.looked_at.lock().unwrap_or_else(PoisonError::into_inner);
            if looked_at.get_or_insert_with(Instant::now).elapsed() >= BETWEEN_LOOKS {
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    self.raised.get_or_init(|| error);
                }
                *looked_at = Some(Instant::now());
            }
        }
        self.raised.get().is_some()
    }

    /// What a signal's handler raised, if any did.
    pub(crate) fn finish(self) -> PyResult<()> {
        self.raised.into_inner().map_or(Ok(()), Err)
    }
}
