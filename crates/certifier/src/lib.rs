//! Finds Lyapunov proofs and witnesses. Internal to cocktail.
//!
//! Everything here is floating point and only proposes: [`prove`] returns what the exact checker
//! has accepted. Nothing here does I/O.

mod condition;
mod constant;
mod floor;
mod goal;
mod lyapunov;
mod margin;
mod multiplier;
mod noisy;
mod promise;
mod prove;
mod rows;
mod sdp;
mod unknown;
mod witness;

pub use goal::Goal;
pub use lyapunov::LyapunovSdp;
pub use margin::Attempt;
pub use noisy::{Draft, NoisyTuple};
pub use promise::NEAR;
pub use prove::{prove, prove_sharply, prove_under_noise};
pub use unknown::Unknown;
pub use witness::Witness;
