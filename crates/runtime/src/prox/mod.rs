//! The function g and its prox. Each kind of set has a file, which adds its constructor to [`Set`].

mod ball;
mod block;
mod bounds;
mod numbers;
mod separable;
mod set;
mod simplex;

pub use block::Block;
pub use numbers::Numbers;
pub use separable::{Derivative, Prox};
pub use set::Set;
