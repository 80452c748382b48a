//! A problem whose operator is the caller's function. Internal: the Python package shares it.
#![allow(missing_docs)]

mod evidence;
mod posed;
mod run;

pub use run::{Affine, Function, GivenProx, Outcome};
