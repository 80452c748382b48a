//! What is wrong with a user's input.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Unreadable,
    Wrong,
    TooLarge,
    /// The system refused the memory.
    NoMemory,
    /// Other requests hold the memory.
    Busy,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    /// A path such as `instances[2].matrix`, or empty.
    pub member: String,
    /// The rest of a sentence that starts with the member, and then the remedy.
    pub cause: String,
}

impl Fault {
    pub fn wrong(member: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { kind: FaultKind::Wrong, member: member.into(), cause: cause.into() }
    }

    pub fn too_large(member: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { kind: FaultKind::TooLarge, ..Self::wrong(member, cause) }
    }

    pub fn unreadable(member: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { kind: FaultKind::Unreadable, ..Self::wrong(member, cause) }
    }

    pub fn missing(member: &str, remedy: &str) -> Self {
        Self::wrong(member, format!("is missing. {remedy}"))
    }

    /// The same fault, seen from the object that holds `parent`.
    pub fn within(self, parent: &str) -> Self {
        let runtime::Error { member, cause } =
            runtime::Error::new(self.member, self.cause).within(parent);
        Self { member, cause, ..self }
    }

    /// The member as a JSON pointer (RFC 6901).
    pub fn pointer(&self) -> String {
        let steps = self.member.split(['.', '[', ']']).filter(|step| !step.is_empty());
        steps.map(|step| format!("/{}", step.replace('~', "~0").replace('/', "~1"))).collect()
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.member.is_empty() {
            f.write_str(&self.cause)
        } else {
            write!(f, "{} {}", self.member, self.cause)
        }
    }
}

impl std::error::Error for Fault {}

impl From<runtime::Error> for Fault {
    fn from(error: runtime::Error) -> Self {
        Self::wrong(error.member, error.cause)
    }
}

impl From<constraints::Error> for Fault {
    fn from(error: constraints::Error) -> Self {
        Self::wrong(error.member(), error.cause())
    }
}

impl From<constraints::description::Error> for Fault {
    fn from(error: constraints::description::Error) -> Self {
        Self::wrong(error.member, error.cause)
    }
}

/// Puts the member that a failed step was working on in front of its fault.
pub trait Within<T> {
    fn within(self, parent: &str) -> Result<T, Fault>;
}

impl<T, E: Into<Fault>> Within<T> for Result<T, E> {
    fn within(self, parent: &str) -> Result<T, Fault> {
        self.map_err(|error| error.into().within(parent))
    }
}

/// Something that a user should know, though nothing failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Warning {
    pub code: String,
    pub detail: String,
}

impl Warning {
    pub fn new(code: &str, detail: impl Into<String>) -> Self {
        Self { code: code.to_owned(), detail: detail.into() }
    }
}
