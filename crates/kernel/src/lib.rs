//! The iteration in the lanes of the vector registers. Internal to cocktail.
//!
//! [`Case::trace`] measures one tuple by the plain iteration, on a problem whose solution is known.
//! [`costs`] advances many tuples together, and [`many`] many problems. Both are tested against the
//! plain iteration. Nothing here does I/O.

mod batch;
mod blocks;
mod case;
mod lanes;
pub mod many;
mod model;
mod product;
mod queue;
mod real;
mod single;
mod space;
mod steps;
mod termination;
mod update;

pub use batch::{costs, width};
pub use case::{Case, Cost, Trace};
pub use queue::{Entry, Rules};
pub use single::in_single_precision;
