//! A tuning by method `splitting`, and the splitting that method `auto` weighs against the forward method.

mod applies;
mod coverage;
mod outcome;
mod search;

pub(crate) use applies::{obstacle, would_help};
pub(crate) use coverage::{covers, depends_on_bounds};
pub(crate) use outcome::describe;
pub(crate) use search::{Alternative, tune};
