//! A run on a Python function. It keeps the GIL, since most of its time is the function's.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cocktail_solve::Settings;
use cocktail_solve::function::{Affine, Function, GivenProx, Outcome};
use numpy::{
    IntoPyArray, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyArithmeticError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use wire::json;
use wire::set::TermBody;

use crate::arrays::Array;
use crate::boundary::{failed, raised, refused};
use crate::many::Runnable;

/// What the caller gave. `_native.pyi` describes each member.
#[derive(FromPyObject)]
pub(crate) struct Problem<'py> {
    function: Bound<'py, PyAny>,
    convert: Bound<'py, PyAny>,
    start: PyReadonlyArray1<'py, f64>,
    shape: Vec<usize>,
    term_json: String,
    prox: Option<(Bound<'py, PyAny>, bool, PyReadonlyArray1<'py, f64>)>,
    matrix: Option<Array<'py>>,
    mirror: Option<bool>,
    remedy: Option<String>,
    diagonal: Option<PyReadonlyArray1<'py, f64>>,
}

struct Calls<'a, 'py> {
    problem: &'a Problem<'py>,
    epsilon: Cell<f64>,
    /// What one of the caller's functions raised. None is called after that.
    raised: RefCell<Option<PyErr>>,
    has_failed: &'a AtomicBool,
}

impl<'py> Calls<'_, 'py> {
    fn evaluate(&self, x: &[f64], out: &mut [f64]) -> PyResult<()> {
        let Problem { function, convert, shape, .. } = self.problem;
        let point = PyArray1::from_slice(function.py(), x);
        let value = if shape.len() == 1 {
            function.call1((point,))?
        } else {
            function.call1((point.reshape(&shape[..])?,))?
        };
        if let Ok(array) = value.cast_exact::<PyArrayDyn<f64>>()
            && array.shape() == shape
            && array.is_c_contiguous()
            && let Ok(entries) = array.try_readonly()?.as_slice()
        {
            out.copy_from_slice(entries);
            return Ok(());
        }
        self.take(&convert.call1((value,))?, out)
    }

    /// Copies the flat doubles of a pair, whose second is their precision.
    fn take(&self, pair: &Bound<'py, PyAny>, out: &mut [f64]) -> PyResult<()> {
        let (values, epsilon): (PyReadonlyArray1<f64>, f64) = pair.extract()?;
        let values = values.as_slice().ok().filter(|own| own.len() == out.len());
        out.copy_from_slice(
            values
                .ok_or_else(|| refused("A function gave another number of entries than z0 has."))?,
        );
        self.epsilon.set(self.epsilon.get().max(epsilon));
        Ok(())
    }

    /// Makes a call that writes `out`, which is not a number if this call or an earlier one has failed.
    fn attempt(&self, out: &mut [f64], call: impl FnOnce(&mut [f64]) -> PyResult<()>) {
        if !self.has_failed.load(Relaxed) {
            let Err(error) = self.problem.function.py().check_signals().and_then(|()| call(out))
            else {
                return;
            };
            self.raised.replace(Some(error));
            self.has_failed.store(true, Relaxed);
        }
        out.fill(f64::NAN);
    }
}

#[pyfunction]
pub(crate) fn solve_function<'py>(
    py: Python<'py>,
    cocktail: &Runnable,
    problem: Problem<'py>,
    tolerance: Option<f64>,
    max_evaluations: Option<u64>,
    force: bool,
) -> PyResult<Bound<'py, PyTuple>> {
    let has_failed = AtomicBool::new(false);
    let calls = Calls {
        problem: &problem,
        epsilon: Cell::new(f64::EPSILON),
        raised: RefCell::new(None),
        has_failed: &has_failed,
    };
    let evaluate = |x: &[f64], out: &mut [f64], is_test: bool| {
        calls.attempt(out, |out| match calls.evaluate(x, out) {
            Err(error) if is_test && error.is_instance_of::<PyArithmeticError>(py) => {
                out.fill(f64::NAN);
                Ok(())
            }
            other => other,
        })
    };
    let apply = |step: f64, x: &mut [f64]| {
        // The caller's function is spared the points of a run that has overflowed.
        if let Some((prox, ..)) = problem.prox.as_ref().filter(|_| !x.iter().any(|x| x.is_nan())) {
            calls.attempt(x, |x| calls.take(&prox.call1((PyArray1::from_slice(py, x), step))?, x));
        }
    };
    let prox = match &problem.prox {
        Some((_, is_projection, cold)) => {
            Some(GivenProx { apply: &apply, is_projection: *is_projection, cold: cold.as_slice()? })
        }
        None => None,
    };
    let function = Function {
        evaluate: &evaluate,
        epsilon: &calls.epsilon,
        start: problem.start.as_slice()?,
        set: json::parse_object::<TermBody>(problem.term_json.as_bytes())
            .and_then(|term| term.build())
            .map_err(raised)?,
        prox,
        affine: match (&problem.matrix, &problem.remedy) {
            (Some(matrix), _) => Affine::Matrix(matrix.borrowed("affine")?, problem.mirror),
            (None, Some(remedy)) => Affine::Unknown(remedy),
            (None, None) => Affine::Vouched,
        },
        diagonal: problem.diagonal.as_ref().map(|own| own.as_slice()).transpose()?,
        is_strict: true,
    };
    let outcome =
        function.solve(&cocktail.0, Settings::of(tolerance, max_evaluations).force(force), &|| {
            has_failed.load(Relaxed)
        });
    calls.raised.take().map_or(Ok(()), Err)?;
    let Outcome { point, solved, is_covered, is_verified } = outcome.map_err(failed)?;
    let (stopped, has_tripped) = (solved.ending.word(), solved.tripped_at.is_some());
    (
        point.into_pyarray(py),
        stopped,
        solved.error_bound,
        solved.residual,
        solved.evaluations,
        has_tripped,
        is_covered,
        is_verified,
    )
        .into_pyobject(py)
}
