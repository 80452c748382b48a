//! Programs 0 ∈ Mx + q + Aᵀ∂g(Ax), their splitting and its finish. Internal to cocktail. Nothing here does I/O.

mod bounds;
mod plan;
mod structure;

pub use bounds::{NO_BOUND, read_bounds};
pub use plan::{Fallback, Finish, Metric, Plan};
pub use structure::{Program, Structure};
