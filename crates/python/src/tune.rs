//! A tuning in this process.

use engine::class::{Draft, sampled};
use engine::local::{Running, Task};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use wire::class::ClassBody;
use wire::names::Objective;
use wire::progress::Progress;
use wire::{Budget, json};

use crate::arrays::Array;
use crate::boundary::{detached, raised, refused};

/// The cocktail and its certificate as JSON, and its plot as SVG.
#[pyfunction]
pub(crate) fn tune(
    py: Python,
    class_json: &str,
    arrays: Vec<(usize, String, Array)>,
    threads: Option<usize>,
    progress: Option<Bound<PyAny>>,
) -> PyResult<(String, String, String)> {
    let mut class: ClassBody = json::parse_object(class_json.as_bytes()).map_err(raised)?;
    let budget = Budget::local();
    for (index, member, array) in arrays {
        budget.charge(1, array.bytes()).map_err(raised)?;
        array.place(class.instances.as_deref_mut().unwrap_or_default(), index, &member)?;
    }
    let infers_kind = class.kind.is_none();
    let draft = Draft { infers_kind, ..Draft::new(class).map_err(raised)? };
    // Its own, since a pool's threads would be missing in a process that forks afterwards.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let report = |Progress { stage, candidates, planned, best }| {
        py.check_signals()?;
        progress
            .iter()
            .try_for_each(|show| show.call1((&stage, candidates, planned, best)).map(drop))
    };

    let mut examining = Task::spawn(&pool, move || draft.validate(&budget));
    let class = loop {
        let own = &mut examining;
        match detached(py, move || own.poll())? {
            Some(class) => break class.map_err(raised)?,
            None => report(Progress::default())?,
        }
    };
    let options = class.options.filter(|options| options.objective != Objective::External);
    let options = options.ok_or_else(|| {
        refused("objective is external, which needs a service. Use Client.tune_by_trials.")
    })?;
    let mut running =
        Running::start(&pool, (store::new_id(), class.facts, options), sampled(class.instances));
    let outcome = loop {
        let own = &mut running;
        match detached(py, move || own.poll(false))? {
            Some(outcome) => break outcome.map_err(raised)?,
            None => report(running.control.progress())?,
        }
    };
    let plot = || {
        engine::plot::errors(
            &outcome.curves.curves,
            outcome.cocktail.plotted_to(),
            engine::plot::Axis::Evaluations,
            engine::plot::WIDE,
        )
    };
    detached(py, || {
        (
            json::text(&outcome.cocktail),
            outcome.certified.certificate().to_json(),
            if outcome.curves.curves.is_empty() { String::new() } else { plot() },
        )
    })
}
