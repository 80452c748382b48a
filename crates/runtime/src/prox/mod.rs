//! The function g and its prox. Each kind of set or term has a file, which adds its constructor to [`Set`].

mod ball;
mod block;
mod bounds;
mod cone;
mod entrywise;
mod l1;
mod length;
mod numbers;
mod separable;
mod set;
mod simplex;
mod term;

pub(crate) use entrywise::{CLAMP, Entrywise, FREE, SHARED_CLAMP, SHRINK};
pub use numbers::Numbers;
pub use separable::{Derivative, Prox};
pub use set::Set;
pub use term::Term;
pub(crate) use term::hints;
