//! What a tuple costs on a problem whose solution is known. Internal to cocktail.
//!
//! [`Case::trace`] measures one tuple by the plain iteration. [`costs`] advances many together, one
//! in each lane of the vector registers, and is tested against it. Nothing here does I/O.

mod batch;
mod blocks;
mod case;
mod lanes;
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
