//! Why nothing was run.

use std::fmt;

use wire::{Fault, FaultKind};

/// Why nothing was run. The message names the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The cocktail, the problem or a setting is wrong.
    Input(String),
    /// The problem is outside the cocktail's kind, set, μ, L, shape or spread. See [`crate::Settings::force`].
    NotCovered(String),
    /// The system does not have the memory.
    NoMemory(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::NotCovered(message) | Self::NoMemory(message)) = self;
        f.write_str(message)
    }
}

impl std::error::Error for Error {}

impl Error {
    /// The same, of a problem that was solved by itself and is at this `row` of many.
    pub(crate) fn in_row(mut self, row: usize) -> Self {
        let (Self::Input(message) | Self::NotCovered(message) | Self::NoMemory(message)) =
            &mut self;
        *message = format!("In row {row}, {}", message.trim_start_matches("In row 0, "));
        self
    }
}

pub(crate) fn input(fault: impl Into<Fault>) -> Error {
    let fault = fault.into();
    (if fault.kind == FaultKind::NoMemory { Error::NoMemory } else { Error::Input })(
        fault.to_string(),
    )
}

pub(crate) fn in_row(row: usize, fault: impl Into<Fault>) -> Fault {
    Fault::wrong("", format!("In row {row}, {}", fault.into()))
}

pub(crate) fn not_covered(reason: &str, remedy: &str) -> Error {
    Error::NotCovered(format!(
        "The guarantee does not cover this problem: {reason}. {remedy}, or force the run."
    ))
}
