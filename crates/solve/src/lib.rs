//! Runs a cocktail on a problem whose solution is not known, and bounds the error of the answer.
//! That needs exact evaluations. A [`Solver`] does so again and again for one matrix, and
//! [`solve_many`] for many affine problems at once.
//!
//! ```
//! use cocktail_solve::{Cocktail, Problem, Settings, solve};
//!
//! let cocktail = Cocktail::from_json(
//!     r#"{"format": 2, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
//!         "guarantee": {"type": "theorem", "kind": "monotone", "constrained": true,
//!                       "mu": 0.5, "lipschitz": 3}}"#,
//! )?;
//! let problem = Problem::from_json(
//!     r#"{"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]}"#,
//!     r#"{"type": "orthant"}"#,
//! )?;
//! let solution = solve(&cocktail, &problem, Settings::default())?;
//! assert!(solution.converged);
//! assert!((solution.point[0] - 1.0).hypot(solution.point[1]) <= solution.error_bound);
//! # Ok::<(), cocktail_solve::Error>(())
//! ```

#![warn(missing_docs)]

mod admission;
mod cocktail;
mod error;
mod forward;
#[doc(hidden)]
pub mod function;
mod many;
mod matrix;
mod problem;
mod rows;
mod seat;
mod setup;
mod solutions;
mod solver;
mod splitting;
#[doc(hidden)]
pub mod task;
mod term;

pub use cocktail::{Cocktail, Settings};
pub use error::Error;
#[doc(hidden)]
pub use many::solve_many_until;
pub use many::{Batch, solve_many};
pub use matrix::{Coordinates, Matrix};
pub use problem::{Problem, solve};
pub use rows::{Row, Rows};
pub use setup::Setup;
pub use solutions::{Solution, Solutions, Status};
pub use solver::Solver;
