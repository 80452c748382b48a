//! Small dense semidefinite programs: how they are put together, and their solver.

mod builder;
mod cone;
mod map;
mod normal;
mod scaling;
mod solver;

pub(crate) use builder::{Block, Builder};
pub(crate) use cone::pack;
pub(crate) use solver::{Path, Program, Solution, small_start};
