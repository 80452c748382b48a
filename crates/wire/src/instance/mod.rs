//! Instances in JSON, with a file for each type, and what is learned by examining one.

mod affine;
mod body;
mod examine;
mod generated;
mod logistic;
mod problem;
mod saddle;
mod summary;

pub use body::{InstanceBody, InstanceType};
pub use examine::{Examined, count, examine};
pub use summary::Summary;
