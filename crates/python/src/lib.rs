//! `cocktail_tuner._native`. Internal to cocktail: the package's Python code is its only caller, and
//! hands it contiguous arrays of doubles.

#![cfg(feature = "extension")]

mod arrays;
mod boundary;
mod function;
mod many;
mod solver;
mod tune;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use engine::certify::Question;
    use pyo3::prelude::*;
    use wire::json;

    use crate::boundary::{detached, raised};
    #[pymodule_export]
    use crate::function::solve_function;
    #[pymodule_export]
    use crate::many::{Runnable, solve_many};
    #[pymodule_export]
    use crate::solver::Solver;
    #[pymodule_export]
    use crate::tune::tune;

    #[pyfunction]
    fn certify(py: Python, request: &str) -> PyResult<String> {
        let answer = || {
            Ok(json::text(&Question::new(&json::parse_object(request.as_bytes())?, None)?.answer()))
        };
        detached(py, answer)?.map_err(raised)
    }

    #[pyfunction]
    fn verify(py: Python, text: &str) -> PyResult<String> {
        detached(py, || engine::verify::document(&engine::verify::verify(text)).to_string())
    }

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>, launcher: Vec<OsString>) -> PyResult<u8> {
        detached(py, || cli::run(arguments, launcher))
    }
}
