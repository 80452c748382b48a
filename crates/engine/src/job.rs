//! Running a tuning, and putting its result into documents.

pub use tuner::Tuned;
use tuner::{Measurement, Use};
use wire::acceleration::AccelerationBody;
use wire::cocktail::{Baseline, Measured, Recipe};
use wire::instance::Group;
use wire::names::Stopped;
use wire::options::{DEFAULT_MARGIN, Options};
use wire::progress::{Curves, Improvement};
use wire::{Fault, Parameters};

pub use crate::control::Control;
use crate::options::for_tuner;
pub use crate::outcome::Outcome;
use crate::outcome::curve;
use crate::{Facts, advice, documents};

/// Tunes on the threads of the current rayon pool. The instances have been examined.
pub fn tune(
    id: &str,
    facts: &Facts,
    instances: Vec<Group>,
    options: &Options,
    control: &Control,
) -> Result<(Outcome, Option<Tuned>), Fault> {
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
    Ok((describe(id, facts, options, &tuned), Some(tuned)))
}

/// What there is of a tuning that is still running, for a caller that will wait no longer. Before
/// the search has ended that is a tuple which needs no instances, if the time limit has passed.
pub fn so_far(
    id: &str,
    facts: &Facts,
    options: &Options,
    control: &Control,
) -> Option<(Outcome, Option<Tuned>)> {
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
    Some((describe(id, facts, options, &tuned), Some(tuned)))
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
    let recipe = Recipe {
        acceleration: tuned.acceleration.map(AccelerationBody::of),
        ..documents::recipe_for(facts, &tuned.certified, tuned.scaling.as_ref(), options)
    };
    let stopped = documents::stopped(tuned.stopped);
    let choice = advice::choice(
        &recipe,
        options,
        &tuned.evidence,
        stopped == Stopped::TimeLimit,
        facts.definition.declared.has_both(),
    );
    let mut outcome = Outcome::bare(
        id,
        (facts, options),
        (recipe, tuned.certified.clone()),
        stopped,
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
        ..Measured::default()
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
    cocktail.choice = choice;
    cocktail.warnings.extend(advice::warnings(cocktail, options));
    outcome
}
