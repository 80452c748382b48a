//! Programs of any size and rank, by a sparse factorisation.

mod line;
mod newton;
mod system;

pub(crate) use newton::Newton;
pub(crate) use system::System;
