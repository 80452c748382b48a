//! What a tuple costs on a problem whose solution is known.
//!
//! [`Case::trace`] measures one run, and [`costs`] many tuples together, one in each lane.

mod batch;
mod case;
mod lanes;
mod queue;
mod single;
mod termination;

pub use batch::costs;
pub use case::{Case, Cost, Trace};
pub use queue::{Entry, Rules};
pub use single::in_single_precision;
