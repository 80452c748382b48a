//! Small programs, whose equalities are eliminated once and whose matrices are held in full.

mod condensed;
mod contraction;
mod factor;
mod finish;
mod pivots;
mod weighted;

pub use condensed::Condensed;
pub(crate) use contraction::Sensitivity;
pub(crate) use finish::Finisher;
pub(crate) use weighted::{Free, Weighted};
