//! Tuples that are run one after another.

use super::Tuple;

pub const MAX_STAGES: usize = 64;

/// The most evaluations in a stage, and in a horizon.
pub const MAX_LENGTH: u64 = 1_000_000_000;

/// A part of a schedule. It starts from the last one's iterate, with no momentum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub tuple: Tuple,
    pub evaluations: u64,
}

/// The stage that follows once so many `evaluations` have been made, if one begins just there.
pub fn stage_from(schedule: &[Stage], evaluations: u64) -> Option<&Stage> {
    let mut before = 0;
    for stage in schedule {
        if before >= evaluations {
            return (before == evaluations).then_some(stage);
        }
        before += stage.evaluations;
    }
    None
}
