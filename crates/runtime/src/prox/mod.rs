//! The function g and its prox. Each kind of set or term has a file, which adds its constructor to [`Set`].

mod ball;
mod block;
mod bounds;
mod cone;
mod l1;
mod numbers;
mod separable;
mod set;
mod simplex;

pub use block::{Block, Known, Outer};
pub use numbers::Numbers;
pub use separable::{Derivative, Prox};
pub use set::Set;
