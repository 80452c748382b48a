//! Tuning and certifying, from a request's documents to the answer's. Internal to cocktail.
//!
//! The command line and the routes both call these functions. Nothing here knows of HTTP or SQL.

mod advice;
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
pub mod slice;
pub mod trials;
pub mod verify;

pub use facts::{Definition, Facts};
