//! The JSON documents that users send and receive, and their conversion to checked types. Internal
//! to cocktail: the documents are stable, these types are not.
//!
//! Nothing here tunes or proves, and nothing knows of HTTP, SQL or files.

pub mod acceleration;
pub mod budget;
pub mod certify;
pub mod class;
pub mod cocktail;
pub mod coverage;
mod fault;
pub mod fit;
pub mod instance;
pub mod json;
mod limits;
pub mod matrix;
mod members;
pub mod names;
mod number;
pub mod options;
mod parameters;
mod phrases;
pub mod progress;
pub mod runnable;
pub mod runnable_splitting;
pub mod scaling;
pub mod schedule;
pub mod set;
pub mod splitting;
pub mod stored;
mod word;

pub use budget::Budget;

pub use fault::{Fault, FaultKind, Warning, Within};
pub use limits::Limits;
pub use number::Short;
pub use parameters::Parameters;
