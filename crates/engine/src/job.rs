//! Running a tuning, and putting its result into documents.

use checker::Certified;
pub use tuner::Tuned;
use tuner::{Measurement, Use};
use wire::acceleration::AccelerationBody;
use wire::cocktail::{Baseline, Cocktail, Measured};
use wire::instance::Group;
use wire::names::Stopped;
use wire::options::{DEFAULT_MARGIN, Options};
use wire::progress::{Curve, Curves, Improvement, Progress};
use wire::{Fault, Parameters};

pub use crate::control::Control;
use crate::options::for_tuner;
use crate::{Facts, advice, documents};

/// All that a tuning leaves.
pub struct Outcome {
    pub cocktail: Cocktail,
    pub certified: Certified,
    pub curves: Curves,
    pub progress: Progress,
}

impl Outcome {
    /// With no measurements.
    pub fn bare(
        id: &str,
        facts: &Facts,
        options: &Options,
        certified: Certified,
        stopped: Stopped,
        curves: Curves,
        candidates: u64,
    ) -> Self {
        let recipe = documents::recipe_for(facts, &certified, None, options);
        let cocktail = Cocktail {
            format: recipe.format(),
            tuning: id.to_owned(),
            recipe,
            evaluations_per_iteration: certified.tuple().evaluations(),
            training: None,
            validation: None,
            baselines: Vec::new(),
            best_value: None,
            fresh_value: None,
            choice: None,
            stopped,
            stale: false,
            warnings: facts.warnings(),
        };
        let best = curves.search.last().map(|last| last.best);
        let mut outcome = Self {
            cocktail,
            certified,
            curves,
            progress: Progress {
                stage: Some("done".into()),
                candidates,
                planned: candidates,
                best,
            },
        };
        let is_empty = outcome.cocktail.recipe.at_horizon.is_some_and(|end| end.factor >= 1.0);
        let detail = "At this horizon the proof allows the distance to the solution to be no less than at the start, so nothing is promised there. Give a longer horizon, or use guarantee lyapunov.";
        outcome
            .cocktail
            .warnings
            .extend(is_empty.then(|| wire::Warning::new("empty_at_horizon", detail)));
        let guarantee = &outcome.cocktail.recipe.guarantee;
        // A floor is absolute, so it has no place among relative distances.
        let bound = guarantee.evaluations.map(|promise| {
            let ends =
                [0.0, options.horizon.map_or(promise, |horizon| horizon.min(promise)) as f64];
            curve(
                "bound",
                outcome.cocktail.evaluations_per_iteration,
                &ends.map(|j| (j, guarantee.bound(j))),
            )
        });
        outcome.curves.curves.extend(bound);
        outcome
    }
}

fn curve(method: &str, evaluations_per_iteration: u32, points: &[(f64, f64)]) -> Curve {
    let (evaluations, errors) = points.iter().copied().unzip();
    Curve { method: method.to_owned(), evaluations_per_iteration, evaluations, errors }
}

/// Tunes on the threads of the current rayon pool. The instances have been examined.
pub fn tune(
    id: &str,
    facts: &Facts,
    instances: Vec<Group>,
    options: &Options,
    control: &Control,
) -> Result<(Outcome, Tuned), Fault> {
    options.time_limit.into_iter().for_each(|seconds| control.start_clock(seconds));
    wire::budget::probe(facts.tuning_memory(options, rayon::current_num_threads()))?;
    let problems = facts.problems(instances)?;
    let (mut class, asked) = for_tuner(options, facts)?;
    if options.margin != DEFAULT_MARGIN && !problems.is_empty() {
        class.constants =
            facts.definition.declared.with_margin(class.constants, &problems, options.margin)?;
    }
    let tuned = tuner::tune(class, problems, &asked, control, &|tuned| control.keep(tuned));
    let tuned = tuned.map_err(|error| Fault::wrong("", error.to_string()))?;
    Ok((describe(id, facts, options, &tuned), tuned))
}

/// What there is of a tuning that is still running, for a caller that will wait no longer. Before
/// the search has ended that is a tuple which needs no instances, if the time limit has passed.
pub fn so_far(
    id: &str,
    facts: &Facts,
    options: &Options,
    control: &Control,
) -> Option<(Outcome, Tuned)> {
    let unsearched = || {
        let (class, asked) = for_tuner(options, facts)
            .ok()
            .filter(|_| options.batch_size.is_none())
            .filter(|_| control.is_overdue() && facts.constants.need_scaling == 0)?;
        let asked = tuner::Options { scaling: Use::Never, acceleration: Use::Never, ..asked };
        // The tuning's own threads are the ones that are held up.
        let thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().ok()?;
        thread.install(|| tuner::tune(class, Vec::new(), &asked, control, &drop)).ok()
    };
    let mut tuned = control.take_kept().or_else(unsearched)?;
    if control.is_overdue() {
        tuned.stopped = tuner::Stopped::Halted;
    }
    Some((describe(id, facts, options, &tuned), tuned))
}

fn describe(id: &str, facts: &Facts, options: &Options, tuned: &Tuned) -> Outcome {
    let own = tuned
        .training
        .iter()
        .map(|run| curve("cocktail", tuned.certified.tuple().evaluations(), &run.curve));
    let others = tuned.baselines.iter().map(|baseline| {
        curve(baseline.method, baseline.tuple.evaluations(), &baseline.training.curve)
    });
    let search =
        tuned.history.iter().map(|&(candidates, best)| Improvement { candidates, best }).collect();
    let curves = Curves { curves: own.chain(others).collect(), search };
    let mut outcome = Outcome::bare(
        id,
        facts,
        options,
        tuned.certified.clone(),
        documents::stopped(tuned.stopped),
        curves,
        tuned.candidates,
    );
    let measured = |run: &Measurement| Measured {
        instances: run.instances,
        mean_evaluations: run.mean.filter(|_| !run.is_far_fetched),
        max_evaluations: run.max.filter(|_| !run.is_far_fetched),
        estimated: run.estimated,
        trips: tuned.certified.guard().map(|_| run.trips),
        mean_with_twins: run.with_twins,
        error: run.error,
    };
    let baseline = |baseline: &tuner::Baseline| Baseline {
        method: baseline.method.to_owned(),
        scheme: baseline.tuple.scheme().into(),
        parameters: Parameters::of(&baseline.tuple),
        mean_evaluations: baseline.training.mean.filter(|_| !baseline.training.is_far_fetched),
        estimated: baseline.training.estimated,
        rate: baseline.rate,
        promise: baseline.promise.map(|evaluations| evaluations as u64),
        mean_with_twins: baseline.training.with_twins,
        error: baseline.training.error,
        validation: baseline
            .validation
            .as_ref()
            .map(|run| Measured { trips: None, ..measured(run) }),
    };
    let cocktail = &mut outcome.cocktail;
    (cocktail.training, cocktail.validation) =
        (tuned.training.as_ref().map(measured), tuned.validation.as_ref().map(measured));
    cocktail.baselines = tuned.baselines.iter().map(baseline).collect();
    cocktail.recipe =
        documents::recipe_for(facts, &tuned.certified, tuned.scaling.as_ref(), options);
    cocktail.recipe.acceleration = tuned.acceleration.map(AccelerationBody::of);
    cocktail.choice = advice::choice(
        &cocktail.recipe,
        options,
        &tuned.evidence,
        cocktail.stopped == Stopped::TimeLimit,
        facts.definition.declared.has_both(),
    );
    cocktail.warnings.extend(advice::warnings(cocktail, options));
    outcome
}
