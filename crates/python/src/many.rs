//! Many problems with one cocktail.

use cocktail_solve::{Batch, Cocktail, Coordinates, Error, Settings, Solutions, solve_many_until};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use wire::instance::symmetry::SYMMETRISED;

use crate::arrays::{Array, Sparse, entries};
use crate::boundary::{Signals, detached, refused};

type Column<'py, T> = Bound<'py, PyArray1<T>>;

/// The solutions, their error bounds, the evaluations, and whether each converged and tripped. Then
/// whether every μ was proved.
type Results<'py> = (
    Bound<'py, PyArray2<f64>>,
    Column<'py, f64>,
    Column<'py, u64>,
    Column<'py, bool>,
    Column<'py, bool>,
    bool,
);

/// A cocktail that has been read.
#[pyclass(frozen, module = "cocktail_tuner._native")]
pub(crate) struct Runnable(Cocktail);

#[pymethods]
impl Runnable {
    #[new]
    fn new(py: Python, cocktail_json: &str) -> PyResult<Self> {
        detached(py, || Cocktail::from_json(cocktail_json))?.map(Self).map_err(refused)
    }
}

fn misshapen(order: usize) -> PyErr {
    refused(format!("A matrix is not {order} by {order}, as the offsets need. Check its shape."))
}

fn coordinates<'a>(
    order: usize,
    (height, width, rows, cols, values): &'a Sparse,
) -> PyResult<Coordinates<'a>> {
    let own = Coordinates::new(rows.as_slice()?, cols.as_slice()?, values.as_slice()?);
    if [*height, *width] == [order; 2] { Ok(own) } else { Err(misshapen(order)) }
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "they are the Python function's")]
pub(crate) fn solve_many<'py>(
    py: Python<'py>,
    cocktail: &Runnable,
    matrix: Array<'py>,
    offsets: PyReadonlyArrayDyn<'py, f64>,
    starts: Option<PyReadonlyArrayDyn<'py, f64>>,
    term_json: Option<&str>,
    tolerance: Option<f64>,
    max_evaluations: Option<u64>,
    threads: Option<usize>,
    force: bool,
    mirror: Option<bool>,
) -> PyResult<Results<'py>> {
    let &[count, order] = offsets.shape() else {
        return Err(refused("offsets needs two dimensions: one q in each row."));
    };
    let sparse: Vec<_> = match &matrix {
        Array::Dense(_) => Vec::new(),
        Array::Sparse(one) => vec![coordinates(order, one)?],
        Array::Stack(all) => {
            all.iter().map(|one| coordinates(order, one)).collect::<PyResult<_>>()?
        }
    };
    let mut batch = match &matrix {
        Array::Dense(dense) if !dense.shape().ends_with(&[order; 2]) => {
            return Err(misshapen(order));
        }
        Array::Dense(dense) if dense.ndim() > 2 => {
            Batch::dense_stack(order, entries(dense)?, entries(&offsets)?)
        }
        Array::Dense(dense) => Batch::dense(order, entries(dense)?, entries(&offsets)?),
        Array::Sparse(_) => Batch::sparse(order, &sparse[0], entries(&offsets)?),
        Array::Stack(_) => Batch::sparse_stack(order, &sparse, entries(&offsets)?),
    };
    if let Some(starts) = &starts {
        batch = batch.starts(entries(starts)?);
    }
    if let Some(term) = term_json {
        batch = batch.term_json(term).map_err(refused)?;
    }
    batch = mirror.into_iter().fold(batch, Batch::mirror);
    let mut settings = Settings::default().force(force).threads(threads.unwrap_or(0));
    settings = tolerance.map_or(settings, |tolerance| settings.tolerance(tolerance));
    settings = max_evaluations.map_or(settings, |most| settings.max_evaluations(most));

    let signals = Signals::new();
    let solved =
        detached(py, || solve_many_until(&cocktail.0, &batch, settings, &|| signals.is_raised()))?;
    signals.finish()?;
    let Solutions {
        points,
        error_bounds,
        evaluations,
        converged,
        tripped,
        verified,
        symmetrised,
        ..
    } = match solved {
        Err(Error::NoMemory(message)) => return Err(PyMemoryError::new_err(message)),
        solved => solved.map_err(refused)?.unwrap_or_default(),
    };
    if symmetrised {
        let logger = py.import("logging")?.call_method1("getLogger", ("cocktail_tuner",))?;
        logger.call_method1("warning", (SYMMETRISED,))?;
    }
    let points = points.into_pyarray(py).reshape([count, order])?;
    Ok((
        points,
        error_bounds.into_pyarray(py),
        evaluations.into_pyarray(py),
        converged.into_pyarray(py),
        tripped.into_pyarray(py),
        verified,
    ))
}
