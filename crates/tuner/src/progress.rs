//! How a running tuning is followed and stopped.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// Stop searching, and return the best so far.
    TimeLimit,
    /// Stop, and return nothing.
    Cancelled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Solving,
    Rate,
    Searching,
    Measuring,
    Baselines,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub stage: Stage,
    /// Candidates tried so far.
    pub candidates: u64,
    /// About how many there will be.
    pub planned: u64,
    /// The best objective so far, in evaluations.
    pub best: Option<f64>,
}

pub trait Monitor: Sync {
    /// Asked often, from several threads. Once it says to halt it keeps saying so.
    fn halt(&self) -> Option<Halt>;

    fn is_cancelled(&self) -> bool {
        self.halt() == Some(Halt::Cancelled)
    }

    fn report(&self, progress: Progress);
}

/// Lets a tuning run to its end.
pub struct Unmonitored;

impl Monitor for Unmonitored {
    fn halt(&self) -> Option<Halt> {
        None
    }

    fn report(&self, _: Progress) {}
}
