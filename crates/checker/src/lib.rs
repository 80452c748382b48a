//! Checks cocktail's certificates in exact rational arithmetic, with no solver.
//!
//! A [`Certificate`] is a claim and its proof. [`Certificate::verify`] rebuilds every matrix from
//! the claim, and gives a [`Certified`] only if it holds. That may be for a shape, a scaling or
//! noise, and then says so. A [`SplittingCertificate`] is the same for the promise of a splitting.
//! The file format is in `docs/certificates.md`.
//!
//! ```
//! use checker::Certificate;
//!
//! let text = r#"{"format": 2, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
//!     "kind": "monotone", "constrained": true, "mu": 0.5, "lipschitz": 3,
//!     "rate": 0.875, "constant": 1, "proof": "theorem-3.5"}"#;
//! let certified = Certificate::from_json(text)?.verify()?;
//! assert_eq!(certified.evaluations(1e-6), 414.0);
//! assert!(Certificate::from_json(&text.replace("0.875", "0.87"))?.verify().is_err());
//! # Ok::<(), checker::Refusal>(())
//! ```

#![warn(missing_docs)]

mod certificate;
mod certified;
mod format;
mod guarded;
mod lyapunov;
#[doc(hidden)]
pub mod model;
mod noise;
mod refusal;
mod rounding;
mod scaled;
mod schedule;
mod splitting;
mod verify;

pub use certificate::{AtHorizon, Certificate};
#[doc(hidden)]
pub use certificate::{Block, LyapunovProof, Multipliers, NoiseProof};
#[doc(hidden)]
pub use certified::Evidence;
pub use certified::{Certified, Guard};
pub use format::{FORMAT, MAX_BYTES};
pub use refusal::Refusal;
pub use splitting::{CertifiedSplitting, SplittingCertificate, SplittingTerms};
