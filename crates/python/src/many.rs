//! Many problems with one cocktail.

use cocktail_solve::{Batch, Cocktail, Error, Rows, Settings, Solutions, Status, solve_many_until};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use wire::instance::symmetry::SYMMETRISED;

use crate::arrays::{Array, Sparse, coordinates, entries, given};
use crate::boundary::{Signals, detached, failed, refused, warn};

type Doubles<'py> = PyReadonlyArrayDyn<'py, f64>;

/// In the order of the numbers that stand for them.
pub(crate) const STATUSES: [Status; 6] = [
    Status::Solved,
    Status::Limit,
    Status::Precision,
    Status::Infeasible,
    Status::Unbounded,
    Status::InfeasibleOrUnbounded,
];

/// A cocktail that has been read.
#[pyclass(frozen, module = "cocktail_tuner._native")]
pub(crate) struct Runnable(pub(crate) Cocktail);

#[pymethods]
impl Runnable {
    #[new]
    fn new(py: Python, cocktail_json: &str) -> PyResult<Self> {
        detached(py, || Cocktail::from_json(cocktail_json))?.map(Self).map_err(failed)
    }
}

/// The offsets, the starts, the lower and the upper bounds, and a JSON list of sets.
#[derive(FromPyObject)]
pub(crate) struct Vectors<'py>(
    Doubles<'py>,
    Option<Doubles<'py>>,
    Option<Doubles<'py>>,
    Option<Doubles<'py>>,
    Option<String>,
);

/// The tolerance, the most evaluations and the threads.
#[derive(FromPyObject)]
pub(crate) struct Limits(Option<f64>, Option<u64>, Option<usize>);

impl Vectors<'_> {
    pub(crate) fn rows(&self) -> PyResult<Rows<'_>> {
        let mut rows = Rows::new(entries(&self.0)?);
        rows = given(&self.1)?.into_iter().fold(rows, Rows::starts);
        rows = given(&self.2)?.into_iter().fold(rows, Rows::lower);
        rows = given(&self.3)?.into_iter().fold(rows, Rows::upper);
        self.4.iter().try_fold(rows, |rows, sets| rows.sets_json(sets)).map_err(failed)
    }

    /// The rows, and the unknowns in each.
    pub(crate) fn shape(&self) -> PyResult<[usize; 2]> {
        self.0
            .shape()
            .try_into()
            .map_err(|_| refused("offsets needs two dimensions: one q in each row."))
    }
}

impl Limits {
    pub(crate) fn settings(&self) -> Settings {
        Settings::of(self.0, self.1).threads(self.2.unwrap_or(0))
    }
}

/// Runs `solve` on rows of this `shape` without the GIL, and gives what `_native.pyi` lists.
pub(crate) fn results<'py>(
    py: Python<'py>,
    [count, order]: [usize; 2],
    solve: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<Option<Solutions>, Error> + Send,
) -> PyResult<Bound<'py, PyTuple>> {
    let signals = Signals::new();
    let solved = detached(py, || solve(&|| signals.is_raised()))?;
    signals.finish()?;
    let own = solved.map_err(failed)?.unwrap_or_default();
    if own.symmetrised {
        warn(py, SYMMETRISED)?;
    }
    let number = |status: &Status| STATUSES.iter().position(|own| own == status).unwrap_or(1) as u8;
    let width = own.multipliers.len() / count.max(1);
    (
        own.points.into_pyarray(py).reshape([count, order])?,
        own.multipliers.into_pyarray(py).reshape([count, width])?,
        own.statuses.iter().map(number).collect::<Vec<_>>().into_pyarray(py),
        own.error_bounds.into_pyarray(py),
        own.evaluations.into_pyarray(py),
        own.converged.into_pyarray(py),
        own.tripped.into_pyarray(py),
        own.covered.into_pyarray(py),
        own.verified,
    )
        .into_pyobject(py)
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "they are the Python function's")]
pub(crate) fn solve_many<'py>(
    py: Python<'py>,
    cocktail: &Runnable,
    matrix: Array<'py>,
    vectors: Vectors<'py>,
    term_json: Option<&str>,
    limits: Limits,
    force: bool,
    mirror: Option<bool>,
) -> PyResult<Bound<'py, PyTuple>> {
    let [count, order] = vectors.shape()?;
    let misshapen = || {
        refused(format!(
            "A matrix is not {order} by {order}, as the offsets need. Check its shape."
        ))
    };
    let square = |one| {
        let &(height, width, ..): &Sparse = one;
        if [height, width] == [order; 2] { coordinates(one) } else { Err(misshapen()) }
    };
    let sparse: Vec<_> = match &matrix {
        Array::Dense(_) => Vec::new(),
        Array::Sparse(one) => vec![square(one)?],
        Array::Stack(all) => all.iter().map(square).collect::<PyResult<_>>()?,
    };
    let mut batch = match &matrix {
        Array::Dense(dense) if !dense.shape().ends_with(&[order; 2]) => return Err(misshapen()),
        Array::Dense(dense) if dense.ndim() > 2 => Batch::dense_stack(order, entries(dense)?, &[]),
        Array::Dense(dense) => Batch::dense(order, entries(dense)?, &[]),
        Array::Sparse(_) => Batch::sparse(order, &sparse[0], &[]),
        Array::Stack(_) => Batch::sparse_stack(order, &sparse, &[]),
    };
    batch = term_json.into_iter().try_fold(batch, Batch::term_json).map_err(failed)?;
    batch = mirror.into_iter().fold(batch, Batch::mirror).rows(vectors.rows()?);
    let settings = limits.settings().force(force);
    results(py, [count, order], |interrupt| {
        solve_many_until(&cocktail.0, &batch, settings, interrupt)
    })
}
