//! Tunes a splitting: its metric, its tuple and its finish, for the least arithmetic in a solve.

mod bench;
mod fallback;
mod setting;
mod tune;

pub use bench::{Class, Cost};
pub use tune::{Options, Tuned, is_worth_trying, tune};
