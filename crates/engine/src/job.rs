//! Running a tuning, and putting its result into documents.

pub use tuner::Tuned;
use tuner::splitting::Class;
use tuner::{Measurement, Use};
use wire::acceleration::AccelerationBody;
use wire::cocktail::{Baseline, Measured, Recipe};
use wire::instance::Group;
use wire::names::{MethodChoice, Stopped};
use wire::options::{DEFAULT_MARGIN, Options};
use wire::progress::Curves;
use wire::{Fault, Parameters};

pub use crate::control::Control;
use crate::options::for_tuner;
pub use crate::outcome::Outcome;
use crate::outcome::curve;
use crate::splitting::{self, Alternative};
use crate::{Facts, advice, documents};

/// Tunes on the threads of the current rayon pool. The instances have been examined. A cocktail of the forward
/// method comes with what it takes to race it against another.
pub fn tune(
    id: &str,
    facts: &Facts,
    instances: Vec<Group>,
    options: &Options,
    control: &Control,
) -> Result<(Outcome, Option<Tuned>), Fault> {
    options.time_limit.into_iter().for_each(|seconds| control.start_clock(seconds));
    wire::budget::probe(facts.tuning_memory(options, rayon::current_num_threads()))?;
    let split = |class: Class| {
        let tuned = splitting::tune(class, options, control)?;
        Ok((splitting::describe(id, facts, options, &tuned)?, None))
    };
    if facts.has_programs() {
        return split(Class::Programs(&facts.programs(instances)?));
    }
    let problems = facts.problems(instances)?;
    match options.method {
        MethodChoice::Splitting => return split(Class::Affine(&problems)),
        MethodChoice::Auto => {
            control
                .alternative
                .get_or_init(|| Alternative::find(facts, options, &problems, control));
        }
        MethodChoice::Forward => {}
    }
    let (mut class, asked) = for_tuner(options, facts)?;
    if options.margin != DEFAULT_MARGIN && !problems.is_empty() {
        class.constants =
            facts.definition.declared.with_margin(class.constants, &problems, options.margin)?;
    }
    let tuned = tuner::tune(class, problems, &asked, control, &|tuned| control.keep(tuned));
    let tuned = tuned.map_err(|error| Fault::wrong("", error.to_string()))?;
    cheaper(id, facts, options, tuned, control.alternative.get())
}

/// The outcome of the `forward` tuning, unless method `auto` has found a splitting of less arithmetic.
fn cheaper(
    id: &str,
    facts: &Facts,
    options: &Options,
    forward: Tuned,
    alternative: Option<&Alternative>,
) -> Result<(Outcome, Option<Tuned>), Fault> {
    let why = match alternative {
        Some(Alternative::Splitting(own))
            if forward.training.is_none() || own.is_cheaper_than(&forward, &forward.problems) =>
        {
            let mut outcome = splitting::describe(id, facts, options, own)?;
            outcome.cocktail.choice = Some(advice::choice_of_splitting(&forward));
            return Ok((outcome, None));
        }
        Some(Alternative::Splitting(_)) => Some("the best splitting takes more arithmetic"),
        Some(Alternative::None(why)) => Some(why.as_str()),
        None => None,
    };
    Ok((describe(id, facts, options, &forward, why), Some(forward)))
}

/// What there is of a tuning that is still running, for a caller that will wait no longer. Before
/// the search has ended that is a tuple which needs no instances, if the time limit has passed.
pub fn so_far(
    id: &str,
    facts: &Facts,
    options: &Options,
    control: &Control,
) -> Option<(Outcome, Option<Tuned>)> {
    if facts.has_programs() || options.method == MethodChoice::Splitting {
        return None;
    }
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
    cheaper(id, facts, options, tuned, control.alternative.get()).ok()
}

/// `why` says why method `auto` took no splitting.
fn describe(
    id: &str,
    facts: &Facts,
    options: &Options,
    tuned: &Tuned,
    why: Option<&str>,
) -> Outcome {
    let own = tuned
        .training
        .iter()
        .map(|run| curve("cocktail", tuned.certified.tuple().evaluations(), &run.curve));
    let others = tuned.baselines.iter().map(|baseline| {
        curve(baseline.method, baseline.tuple.evaluations(), &baseline.training.curve)
    });
    let search = documents::improvements(&tuned.history);
    let curves = Curves { curves: own.chain(others).collect(), search };
    let recipe = Recipe {
        acceleration: tuned.acceleration.map(AccelerationBody::of),
        ..documents::recipe_for(facts, &tuned.certified, tuned.scaling.as_ref(), options)
    };
    let stopped = documents::stopped(tuned.stopped);
    let choice = advice::choice(
        &recipe,
        options,
        (why, &tuned.evidence),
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
    if options.method == MethodChoice::Forward
        && splitting::would_help(options, facts, &tuned.problems)
    {
        cocktail.warnings.push(advice::try_splitting(options));
    }
    outcome
}
