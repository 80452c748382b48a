//! Cocktails, as a person reads them.

mod forward;
mod splitting;

pub use forward::{Comparison, cost, rate};
