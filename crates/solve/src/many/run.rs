//! One call, from its batch to its solutions.

use std::sync::atomic::Ordering::Relaxed;

use description::Tuple;
use kernel::many::{Job, Matrices, drain};
use runtime::{GuardRule, Interrupt};

use super::admission::Admission;
use super::batch::Given;
use super::queue::{Queue, Share};
use super::{Batch, Solutions, crew};
use crate::{Cocktail, Error, Settings, input};

/// The rows for which another thread is worth starting, if they are small: those of its lanes.
const FEW_ROWS: usize = 4;

/// Unknowns from which one row is work enough for a thread.
const LARGE: usize = 2000;

/// Solves every row of `batch`, each under its own guard and to its own tolerance, on all cores.
///
/// Each matrix is checked against the guarantee, and the first that it does not cover is refused with
/// its row. A row's tolerance is relative to the solution's distance from the
/// projection of 0, so a start changes the work and not the accuracy. A row's result depends
/// neither on the other rows nor on the threads.
///
/// ```
/// use cocktail_solve::{Batch, Cocktail, Settings, solve_many};
///
/// let cocktail = Cocktail::from_json(
///     r#"{"format": 2, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
///         "guarantee": {"type": "theorem", "kind": "monotone", "constrained": true,
///                       "mu": 0.5, "lipschitz": 3}}"#,
/// )?;
/// let batch = Batch::dense(2, &[1.0, 2.0, -2.0, 1.0], &[-1.0, 5.0, -2.0, 5.0])
///     .term_json(r#"{"set": {"type": "orthant"}}"#)?;
/// let solutions = solve_many(&cocktail, &batch, Settings::default())?;
/// assert_eq!(solutions.converged, [true, true]);
/// assert!((solutions.points[2] - 2.0).hypot(solutions.points[3]) <= solutions.error_bounds[1]);
/// # Ok::<(), cocktail_solve::Error>(())
/// ```
pub fn solve_many(
    cocktail: &Cocktail,
    batch: &Batch,
    settings: Settings,
) -> Result<Solutions, Error> {
    solve_many_until(cocktail, batch, settings, &|| false).map(Option::unwrap_or_default)
}

/// Internal: the same, or `None` once `interrupt` says so.
#[doc(hidden)]
pub fn solve_many_until(
    Cocktail(cocktail): &Cocktail,
    batch: &Batch,
    settings: Settings,
    interrupt: Interrupt,
) -> Result<Option<Solutions>, Error> {
    let until = cocktail.until(settings.tolerance, settings.max_evaluations).map_err(input)?;
    batch.check().map_err(input)?;
    let threads =
        settings.threads.filter(|&threads| threads > 0).unwrap_or_else(rayon::current_num_threads);
    let threads =
        threads.min(batch.count().div_ceil(if batch.order < LARGE { FEW_ROWS } else { 1 }));
    wire::budget::probe(batch.memory(threads)).map_err(input)?;
    let admission = Admission::new(cocktail, batch, settings.force)?;
    let admit = |matrix| admission.admit(0, &matrix).map(|admitted| (matrix, admitted));
    let shared = batch.is_shared.then(|| admission.matrix(0).and_then(admit)).transpose()?;
    let queue = Queue::new(&admission, shared.as_ref(), until, interrupt);
    crew::run(threads, &|| work(&queue), &|| queue.is_halted());
    let symmetrised = admission.has_symmetrised.load(Relaxed);
    Ok(queue.finish()?.map(|solutions| Solutions { symmetrised, ..solutions }))
}

/// `None` for a scheme that the lanes do not run.
fn job<'a>(
    queue: &'a Queue,
    tuple: Tuple,
    guard: Option<GuardRule>,
    interrupt: Interrupt<'a>,
) -> Option<Job<'a>> {
    let (parameters, projects_extra_point) = match tuple {
        Tuple::Five(parameters) => (parameters, true),
        Tuple::Unprojected(parameters) => (parameters, false),
        _ => return None,
    };
    let matrices = match (queue.shared, queue.admission.batch.matrices) {
        (Some((matrix, own)), _) => {
            let (weights, constants, summing) = (&own.weights, own.constants, queue.summing);
            Matrices::Shared { matrix, weights, constants, summing, is_covered: own.is_covered }
        }
        (None, Given::Dense(_)) => Matrices::Own,
        (None, Given::Sparse(_)) => return None,
    };
    let (lipschitz, prox) = (queue.admission.cocktail.plan.lipschitz, &queue.admission.prox);
    Some(Job {
        matrices,
        parameters,
        projects_extra_point,
        lipschitz,
        guard,
        until: queue.until,
        prox,
        cold: &queue.cold,
        interrupt,
    })
}

/// One thread's part. The lanes have one tuple at a time, so the rows that trip wait for a second pass.
fn work(queue: &Queue) {
    let (cocktail, interrupt) = (queue.admission.cocktail, &|| queue.is_halted());
    let fallback = cocktail.plan.guard.map(|guard| job(queue, guard.fallback, None, interrupt));
    let is_plain = cocktail.schedule.is_empty() && !matches!(fallback, Some(None));
    let Some(first) =
        job(queue, cocktail.plan.tuple, cocktail.plan.guard, interrupt).filter(|_| is_plain)
    else {
        while let Some(row) = (!interrupt()).then(|| queue.take()).flatten() {
            queue.solve_alone(row);
        }
        return;
    };
    let mut share = Share::new(queue);
    if drain(&first, &mut share).is_some()
        && let Some(fallback) = fallback.flatten().filter(|_| !share.tripped.is_empty())
    {
        share.falls_back = true;
        drain(&fallback, &mut share);
    }
}
