//! A matrix that is prepared once, for many solves.

use cocktail_solve::{Row, Settings, Setup};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArrayDyn};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use wire::instance::symmetry::SYMMETRISED;

use crate::arrays::{Array, given};
use crate::boundary::{Signals, detached, failed, warn};
use crate::many::{Limits, Runnable, Vectors, results};

type Vector<'py> = PyReadonlyArray1<'py, f64>;

#[pyclass(module = "cocktail_tuner._native")]
pub(crate) struct Solver(cocktail_solve::Solver);

/// The package converts what raises this, and asks again.
fn slice<'a>(vector: &'a Vector) -> PyResult<&'a [f64]> {
    vector.as_slice().map_err(|_| PyTypeError::new_err("An array is not contiguous."))
}

#[pymethods]
impl Solver {
    /// `vectors` are the lower and the upper bounds, and the weights of soft rows.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "they are the Python class's")]
    fn new(
        py: Python,
        matrix: Array,
        cocktail: Option<&Runnable>,
        constraints: Option<Array>,
        vectors: [Option<PyReadonlyArrayDyn<f64>>; 3],
        term_json: Option<&str>,
        force: bool,
        mirror: Option<bool>,
    ) -> PyResult<Self> {
        let mut setup = mirror.into_iter().fold(Setup::default().force(force), Setup::mirror);
        setup = term_json.into_iter().try_fold(setup, Setup::term_json).map_err(failed)?;
        setup = given(&vectors[0])?.into_iter().fold(setup, Setup::lower);
        setup = given(&vectors[1])?.into_iter().fold(setup, Setup::upper);
        setup = given(&vectors[2])?.into_iter().fold(setup, Setup::soft);
        setup = constraints
            .as_ref()
            .map(|own| own.borrowed("constraints"))
            .transpose()?
            .into_iter()
            .fold(setup, Setup::constraints);
        let matrix = matrix.borrowed("matrix")?;
        let solver = detached(py, || {
            cocktail_solve::Solver::new(matrix, cocktail.map(|own| &own.0), setup)
        })?
        .map_err(failed)?;
        if solver.symmetrised() {
            warn(py, SYMMETRISED)?;
        }
        Ok(Self(solver))
    }

    #[expect(clippy::too_many_arguments, reason = "they are the Python method's")]
    fn solve<'py>(
        &mut self,
        py: Python<'py>,
        offset: Vector<'py>,
        lower: Option<Vector<'py>>,
        upper: Option<Vector<'py>>,
        start: Option<Vector<'py>>,
        warm: bool,
        tolerance: Option<f64>,
        max_evaluations: Option<u64>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let mut row = Row::new(slice(&offset)?).warm(warm);
        row = lower.as_ref().map(slice).transpose()?.into_iter().fold(row, Row::lower);
        row = upper.as_ref().map(slice).transpose()?.into_iter().fold(row, Row::upper);
        row = start.as_ref().map(slice).transpose()?.into_iter().fold(row, Row::start);
        let (signals, settings, solver) =
            (Signals::new(), Settings::of(tolerance, max_evaluations), &mut self.0);
        let asked = &signals;
        let solved =
            detached(py, move || solver.solve_until(row, settings, &|| asked.is_raised()))?;
        signals.finish()?;
        let own = solved.map_err(failed)?;
        (
            PyArray1::from_slice(py, &own.point),
            PyArray1::from_slice(py, &own.multipliers),
            own.status.word(),
            own.converged,
            own.evaluations,
            own.error_bound,
            (!own.witness.is_empty()).then(|| PyArray1::from_slice(py, &own.witness)),
            own.tripped,
            own.covered,
        )
            .into_pyobject(py)
    }

    fn solve_many<'py>(
        &self,
        py: Python<'py>,
        vectors: Vectors<'py>,
        limits: Limits,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let (rows, settings) = (vectors.rows()?, limits.settings());
        results(py, vectors.shape()?, |interrupt| {
            self.0.solve_many_until(&rows, settings, interrupt)
        })
    }
}
