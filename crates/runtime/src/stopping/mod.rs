//! When a run on a problem whose solution is not known may stop, and how far off it can then be.

mod bound;
mod stop;
mod task;

pub use stop::{Room, Stop, Verdict};
pub use task::{Ending, Solved, Task, Until};
