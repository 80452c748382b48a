//! A value that describes no problem or tuple.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The name of the value at fault.
    pub member: String,
    /// What is wrong and how to mend it, worded to follow the member's name.
    pub cause: String,
}

impl Error {
    pub(crate) fn new(member: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { member: member.into(), cause: cause.into() }
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self::new(error.member(), error.cause())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.member, self.cause)
    }
}

impl std::error::Error for Error {}
