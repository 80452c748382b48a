//! The lanes of the vector registers, and products in them. Internal to cocktail.
//!
//! Arrays are plain slices, whose [`Layout`] says whether the lanes hold several runs or consecutive
//! unknowns of one. A loop over them is written once, on [`Lanes`], and [`with_lanes`] compiles it for
//! each instruction set. Nothing here knows of the schemes, and no operation mixes two runs.

mod aligned;
mod lanes;
mod layout;
pub mod products;

pub use aligned::Aligned;
pub use lanes::{Lanes, Mask, Real, Vector, once};
pub use layout::{Each, Layout};
pub use pulp::{self, Simd};
