//! A solver that runs the scheme on the residual of Douglas–Rachford splitting.

mod prepare;
mod solver;

pub(crate) use solver::Splitting;
