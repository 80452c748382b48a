//! How a command ends when it does not succeed.

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    /// Status 2: the user must change something.
    Input(String),
    /// Status 1: the work was tried, and failed.
    Work(String),
    /// Status 1: the answer, which has been printed, is no.
    No,
}

impl From<wire::Fault> for Failure {
    fn from(fault: wire::Fault) -> Self {
        Self::Input(fault.to_string())
    }
}
