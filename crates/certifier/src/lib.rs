//! Finds Lyapunov proofs and witnesses. Internal to cocktail.
//!
//! Everything here is floating point and only proposes: [`prove`] returns what the exact checker
//! has accepted. Nothing here does I/O.

mod condition;
mod constant;
mod lyapunov;
mod margin;
mod prove;
mod sdp;
mod unknown;
mod witness;

pub use lyapunov::LyapunovSdp;
pub use margin::Attempt;
pub use prove::prove;
pub use unknown::Unknown;
pub use witness::Witness;
