//! What a person is told about a cocktail: what was chosen for them, and what they could do better.

use tuner::Evidence;
use wire::cocktail::{Cocktail, Recipe};
use wire::names::{Assume, GuaranteeChoice, GuaranteeType, ScalingChoice, SchemeChoice, Stopped};
use wire::options::Options;
use wire::{Short, Warning};

/// A cost or a promise that can be divided by this is worth a warning.
const MUCH: f64 = 2.0;

/// One line on the options that were `auto`, if any was.
pub(crate) fn choice(
    recipe: &Recipe,
    options: &Options,
    (why_forward, evidence): (Option<&str>, &Evidence),
    is_cut_short: bool,
    is_declared: bool,
) -> Option<String> {
    let guarantee = (options.guarantee == GuaranteeChoice::Auto).then(|| match evidence.guarantees {
        _ if recipe.head_start.is_some() => "a head start, with the least promise behind it".to_owned(),
        _ if recipe.guarantee.noise.is_some() => "lyapunov, the only guarantee under noise".to_owned(),
        Some(errors) if recipe.at_horizon.is_some() => {
            let [lyapunov, guarded] = errors.map(Short);
            format!("{}, as the error is {lyapunov:.2} under lyapunov and {guarded:.2} under a guard", recipe.guarantee.r#type)
        }
        Some([lyapunov, guarded]) if recipe.guard.is_some() => {
            format!("guarded, at {guarded:.0} evaluations, as the best found under lyapunov takes {lyapunov:.0}")
        }
        Some([lyapunov, guarded]) => {
            format!("lyapunov, at {lyapunov:.0} evaluations, as a guard takes {guarded:.0} and so saves no tenth")
        }
        None => format!("{}, for the least promise", recipe.guarantee.r#type),
    });
    let scheme =
        (options.scheme == SchemeChoice::Auto).then(|| format!("scheme {}", recipe.scheme));
    let scaling = (options.scaling == ScalingChoice::Auto).then(|| {
        let chosen = if recipe.scaling.is_some() { "jacobi scaling" } else { "no scaling" };
        match (evidence.pilots, evidence.kappas.map(|kappas| kappas.map(Short))) {
            (Some(errors), _) if !recipe.aims_at_tolerance() => {
                format!("{chosen}, as a search reached the error {:.2} with it and {:.2} without", Short(errors[1]), Short(errors[0]))
            }
            (Some([plain, scaled]), _) => {
                format!("{chosen}, as a short search reached {scaled:.0} evaluations with it and {plain:.0} without")
            }
            (None, Some(_)) if is_cut_short && !recipe.aims_at_tolerance() => format!("{chosen}, as time ran out"),
            (None, Some([plain, scaled])) => format!("{chosen}, as kappa is {scaled:.3} with it and {plain:.3} without"),
            (None, None) if is_declared => format!("{chosen}, as mu and L were declared"),
            (None, None) if is_cut_short => format!("{chosen}, as time ran out"),
            (None, None) => format!("{chosen}, as it would change nothing that can be verified"),
        }
    });
    let shape = (options.assume == Assume::Auto).then(|| match recipe.guarantee.shape {
        Some(_) => "the instances' shape, which promises less than mu and L".to_owned(),
        None if is_declared => "mu and L alone, as they were declared".to_owned(),
        None => "mu and L alone, as no shape promises less".to_owned(),
    });
    let step = evidence.implied_horizon.map(|evaluations| {
        format!("one step for {evaluations} evaluations, as no horizon was given")
    });
    let acceleration = evidence.acceleration.map(|share| {
        let chosen = if recipe.acceleration.is_some() {
            "Anderson acceleration, as it"
        } else {
            "no acceleration, as Anderson's"
        };
        format!("{chosen} takes {:.2} times the arithmetic", Short(share))
    });
    let method = why_forward.map(|why| format!("method forward, as {why}"));
    let parts: Vec<String> = [method, guarantee, acceleration, scheme, scaling, shape, step]
        .into_iter()
        .flatten()
        .collect();
    (!parts.is_empty()).then(|| format!("Chose {}.", parts.join("; ")))
}

/// The same line where method `auto` took a splitting.
pub(crate) fn choice_of_splitting(forward: &tuner::Tuned) -> String {
    let Some(run) = &forward.training else {
        return "Chose method splitting, as the forward search was cut short.".to_owned();
    };
    let count = run.mean.filter(|_| !run.is_far_fetched).map(|mean| {
        format!(", which takes {} evaluations", wire::cocktail::cost(Some(mean), run.estimated))
    });
    format!(
        "Chose method splitting, as it needs less arithmetic than the best forward cocktail{}.",
        count.unwrap_or_default()
    )
}

pub(crate) fn try_splitting(options: &Options) -> Warning {
    let needs_guarantee =
        matches!(options.guarantee, GuaranteeChoice::Theorem | GuaranteeChoice::Lyapunov);
    let guarantee = if needs_guarantee { " with guarantee auto" } else { "" };
    let detail = format!(
        "The instances share one ill-conditioned matrix, which a splitting factorises once. Method auto{guarantee} tries one, and keeps it if it takes less arithmetic."
    );
    Warning::new("try_splitting", detail)
}

fn faster_baseline(cocktail: &Cocktail, recipe: &Recipe, options: &Options) -> Option<Warning> {
    let cost = cocktail.training.as_ref()?.mean_evaluations?;
    let costs = cocktail
        .baselines
        .iter()
        .filter_map(|baseline| Some((baseline, baseline.mean_evaluations?)));
    let (baseline, least) =
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| MUCH * best.1 < cost)?;
    let remedy = match recipe.guarantee.r#type {
        GuaranteeType::Guarded if recipe.acceleration.is_some() => {
            "Try acceleration auto, which weighs the two."
        }
        GuaranteeType::Guarded => {
            "It may be fitted to accidents of these instances; add more of them and tune again."
        }
        _ if options.guarantee == GuaranteeChoice::Auto => {
            "Use objective instances to seek the least cost."
        }
        GuaranteeType::Theorem | GuaranteeType::Lyapunov | GuaranteeType::Sublinear => {
            "Try guarantee auto, which weighs lyapunov against guarded."
        }
    };
    let proof = baseline
        .promise
        .map_or("no guarantee".to_owned(), |promise| format!("a promise of {promise} evaluations"));
    let (method, gain) = (&baseline.method, Short(cost / least));
    Some(Warning::new(
        "baseline_faster",
        format!("With {proof}, {method} is {gain:.2} times as fast on these instances. {remedy}"),
    ))
}

/// The same at a horizon, for a cocktail whose guarantee was given.
fn closer_baseline(cocktail: &Cocktail, recipe: &Recipe, options: &Options) -> Option<Warning> {
    let error = cocktail.training.as_ref()?.error?;
    let errors = cocktail.baselines.iter().filter_map(|one| Some((&one.method, one.error?)));
    let (method, least) = errors.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let detail = format!(
        "With no guarantee, {method} ends at the error {:.2}, and not {:.2}. Try guarantee auto, which weighs lyapunov against guarded.",
        Short(least),
        Short(error)
    );
    let had_no_choice =
        options.guarantee != GuaranteeChoice::Auto && recipe.guarantee.noise.is_none();
    (had_no_choice && error > 1e-10 && MUCH * least < error)
        .then(|| Warning::new("baseline_faster", detail))
}

pub(crate) fn warnings(cocktail: &Cocktail, options: &Options) -> Vec<Warning> {
    let forward = cocktail.recipe.forward();
    let mut warnings = Vec::from_iter(forward.and_then(|own| {
        faster_baseline(cocktail, own, options).or_else(|| closer_baseline(cocktail, own, options))
    }));
    let measured = cocktail.training.iter().chain(&cocktail.validation);
    if let unsolved @ 1.. = measured.filter_map(|own| own.unsolved).sum() {
        warnings.push(Warning::new("unsolved", format!("The splitting left {unsolved} of the instances unsolved. Check that each has a solution, which cocktail solve tells, or give a looser tolerance.")));
    }
    let trips = cocktail.validation.as_ref().and_then(|validation| validation.trips);
    if let Some(trips) = trips.filter(|&trips| trips > 0) {
        warnings.push(Warning::new("guard_tripped", format!("The guard tripped on {trips} of the held-out instances. Add instances like them and tune again.")));
    }
    if options.assume == Assume::Shape && forward.is_some_and(|own| own.guarantee.shape.is_none()) {
        warnings.push(Warning::new("shape_unused", "No shape was found that could be verified on every instance and promises as little as mu and L do, so the guarantee rests on those alone."));
    }
    if cocktail.stopped == Stopped::TimeLimit {
        warnings.push(Warning::new("time_limit", "The time limit cut the tuning short. Raise time_limit for a better and repeatable cocktail."));
    }
    if options.shuffle == Some(true) {
        warnings.push(Warning::new("shuffled_epochs", "The schedule was tuned and measured on shuffled epochs, which no proof covers. Its guarantee is for batches drawn with replacement."));
    }
    if options.guarantee == GuaranteeChoice::Theorem {
        warnings.push(Warning::new("try_auto", "The theorems' regions hold only tuples close to extragradient. Guarantee auto is often several times as fast."));
    }
    warnings
}
