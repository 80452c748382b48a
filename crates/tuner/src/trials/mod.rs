//! A search whose values come from outside.
//!
//! No state is kept between calls. The trials so far, some of them still running, decide the next
//! one, so that every worker who asks can have one.

mod history;
mod next;
mod proposer;
mod replay;
mod surrogate;

pub use history::{Next, Origin, Outcome, Trial};
pub use next::{BUDGET, next};
