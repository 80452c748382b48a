//! The shape of a matrix: how tight a cut can be, and whether one holds.

mod support;
mod verify;

pub use support::Shell;
pub use verify::{Verdict, verify, verify_strictly};
