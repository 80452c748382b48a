//! Programs 0 ∈ Mx + q + Aᵀ∂g(Ax), their splitting and its finish. Internal to cocktail. Nothing here does I/O.
//!
//! What is prepared comes in three layers, so that a tuning repeats only the last: a [`Model`] of the matrices, for a
//! small program its [`Condensed`] form, and what a plan's metrics make of those, [`Prepared`]. A [`Workspace`] then
//! solves one program after another. Whatever finds a point, only `optimality` and `witness` give a status.

mod affine;
mod bounds;
mod dense;
mod equilibration;
mod fallback;
mod floors;
mod halpern;
mod model;
mod optimality;
mod plan;
mod posed;
mod prepared;
mod product;
mod sparse;
mod splitting;
mod stage;
mod structure;
mod trial;
mod witness;
mod workspace;

pub use bounds::{NO_BOUND, read_bounds};
pub use dense::Condensed;
pub use equilibration::typical;
pub use fallback::{Proof, prove};
pub use model::Model;
pub use plan::{Fallback, Finish, Metric, Plan};
pub use posed::Given;
pub use prepared::Prepared;
pub use structure::{Program, Structure};
pub use trial::{Judge, Status};
pub use workspace::{Outcome, Start, Task, Workspace};
