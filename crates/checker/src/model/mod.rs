//! What is true along any run, as quadratic forms in a few unknown vectors: the performance
//! estimation problem of a claim. Internal.
//!
//! Everything is scaled to L = 1 and shifted so that z\* = 0, F(z\*) = 0, and f and g have their least value, 0, there. The
//! same code builds the model in doubles for the solver and in rationals for the checker. The
//! order of the states and of the inequalities is part of the certificate format.

mod algebra;
mod assumptions;
mod basis;
mod builder;
mod cuts;
mod points;
mod schemes;

pub use algebra::{Form, Scalar, Vector};
pub use basis::{Function, GramBasis, Inequality, Model, Role, State, Unknown, Value};
pub use cuts::{MatrixInequality, real_form};
