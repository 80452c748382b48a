//! Sets, constants and solutions, against definitions and independent computations.

mod constants;
mod fixtures;
mod races;
mod sets;
mod shapes;
mod solutions;
