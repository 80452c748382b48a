//! The parameter regions of Huang and Zhang's extra-point scheme, and the rates proved in them.
//!
//! With `P` the projection on the set, one iteration is
//!
//! ```text
//! h  = P(z + β(z − z⁻) − ηF(z))
//! z⁺ = P(z − αF(h) + γ(z − z⁻) − τ(F(z) − F(z⁻)))
//! ```
//!
//! A [`Theorem`] checks [`Parameters`] against the [`Constants`] μ and L. Inequalities are decided
//! in exact rational arithmetic, and a [`Rate`] is rounded upward.
//!
//! ```
//! use constraints::{Constants, Parameters, Theorem};
//!
//! let constants = Constants::new(0.5, 3.0)?;
//! let extragradient = Parameters { alpha: 0.25, eta: 0.25, ..Parameters::ZERO };
//! let check = Theorem::AnySet.check(constants, &extragradient);
//! assert_eq!(check.rate().map(|rate| rate.rate()), Some(0.875));
//! # Ok::<(), constraints::Error>(())
//! ```

#![warn(missing_docs)]

mod chart;
mod class;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod description;
mod error;
mod exact;
mod lines;
mod nearest;
mod rate;
mod theorem;
mod tuple;

pub use class::{Class, Constants, Kind};
pub use error::Error;
pub use lines::{Check, Line};
pub use rate::{Rate, per_evaluation};
pub use theorem::Theorem;
pub use tuple::{NineParameters, Parameters, Scheme, Tuple};
