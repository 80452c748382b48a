//! Instances in JSON, with a file for each type, and what is learned by examining one.

mod affine;
mod body;
mod bounds;
mod examine;
mod fit;
mod generated;
mod group;
pub mod memory;
mod monotone;
mod problem;
mod programs;
mod saddle;
mod summary;
pub mod symmetry;
mod vectors;

pub use body::{InstanceBody, InstanceType};
pub use bounds::BoundsBody;
pub use examine::{Examined, count, examine};
pub use group::{Group, Shared};
pub use program::NO_BOUND;
pub use summary::Summary;
pub use symmetry::Symmetry;
pub use vectors::VectorsBody;
