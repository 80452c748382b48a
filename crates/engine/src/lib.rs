//! Tuning, certifying and verifying, from a request's documents or files to the answer's. Internal to cocktail.
//!
//! The command, the routes and the Python module all call these functions.
//! Nothing here knows of HTTP or SQL.

mod advice;
mod agreement;
pub mod certify;
pub mod class;
pub mod constants;
mod control;
pub mod coverage;
pub mod documents;
mod facts;
pub mod files;
pub mod job;
pub mod local;
pub mod needs;
pub mod options;
mod outcome;
pub mod plot;
pub mod proved;
pub mod slice;
mod splitting;
pub mod trials;
pub mod verify;

pub use facts::{Definition, Facts};
