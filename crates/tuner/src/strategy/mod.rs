//! Certification strategies: one for each guarantee.

mod claim;
mod guarded;
mod interface;
mod lyapunov;
mod theorem;

pub(crate) use claim::Claim;
pub(crate) use guarded::Guarded;
pub(crate) use interface::{Estimate, Strategy};
pub(crate) use lyapunov::Lyapunov;
pub(crate) use theorem::Theorems;
