//! A tuning's options, with their defaults and their conflicts.

use description::{Format, Setting};
use wire::Fault;
use wire::names::{Assume, GuaranteeType, Objective, Scheme};
use wire::options::{Options, OptionsBody, check_setting, format, novelty, ranged, tolerance};

use crate::Facts;

pub fn resolve(body: &OptionsBody, facts: &Facts) -> Result<Options, Fault> {
    let instances = facts.constants.instances;
    let (scheme, assume) =
        (body.scheme.unwrap_or(Scheme::Five), body.assume.unwrap_or(Assume::Constants));
    let new = novelty(scheme, assume);
    let format = format(body.format, new)?;
    let guarantee = body.guarantee.unwrap_or(if new.is_some() {
        GuaranteeType::Lyapunov
    } else {
        GuaranteeType::Theorem
    });
    let objective = body.objective.unwrap_or(if instances > 0 {
        Objective::Instances
    } else {
        Objective::Rate
    });
    let external = objective == Objective::External;
    check_setting(Setting { class: facts.class(format)?, scheme: scheme.into() })?;
    let conflicts = [
        (
            scheme == Scheme::Nine && guarantee == GuaranteeType::Theorem,
            "scheme",
            "is nine, for which the paper's theorems do not hold. Use guarantee lyapunov or guarded.",
        ),
        (
            scheme == Scheme::Unprojected && guarantee == GuaranteeType::Theorem,
            "scheme",
            "is unprojected, which no theorem covers. Use guarantee lyapunov or guarded.",
        ),
        (
            assume == Assume::Shape && guarantee == GuaranteeType::Theorem,
            "assume",
            "is shape, but the theorems use only mu and lipschitz. Use guarantee lyapunov or guarded.",
        ),
        (
            assume == Assume::Shape && external,
            "assume",
            "is shape, but trials run on an operator that the service cannot see. Use assume constants, or another objective.",
        ),
        (
            objective == Objective::Instances && instances == 0,
            "objective",
            "is instances, but the class has none. Add some, or use objective rate.",
        ),
        (
            objective == Objective::Rate && guarantee == GuaranteeType::Guarded,
            "objective",
            "is rate, but a guarded tuple has no rate of its own. Tune it on instances or by objective external, or use guarantee lyapunov.",
        ),
        (body.budget == Some(0), "budget", "is 0. Give at least 1."),
        (
            external && body.budget > Some(1000),
            "budget",
            "is above 1000 trials, far more than a search can use. Give fewer.",
        ),
        (
            !external && body.trial_timeout.is_some(),
            "trial_timeout",
            "is only for objective external. Remove it.",
        ),
    ];
    if let Some((_, member, cause)) = conflicts.into_iter().find(|conflict| conflict.0) {
        return Err(Fault::wrong(member, cause));
    }
    let seconds = |member, value| {
        ranged(member, value, |x| x > 0.0 && x <= 1e9, "of seconds, above 0 and at most 1e9")
    };
    Ok(Options {
        guarantee,
        scheme,
        objective,
        tolerance: tolerance(body.tolerance)?,
        max_slowdown: ranged("max_slowdown", body.max_slowdown, |x| x >= 1.0, "of at least 1")?
            .unwrap_or(2.0),
        holdout: ranged("holdout", body.holdout, |x| (0.0..1.0).contains(&x), "from 0 to below 1")?
            .unwrap_or(if instances >= 8 { 0.25 } else { 0.0 }),
        baselines: body.baselines.unwrap_or(true),
        seed: body.seed.unwrap_or(0),
        budget: body.budget.or(external.then_some(tuner::trials::BUDGET)),
        time_limit: seconds("time_limit", body.time_limit)?.or((!external).then_some(600.0)),
        trial_timeout: seconds("trial_timeout", body.trial_timeout)?.or(external.then_some(3600.0)),
        assume: (format > Format::One).then_some(assume),
        format: (format > Format::One).then_some(format.number()),
    })
}

/// The options as the tuner takes them.
pub fn for_tuner(options: &Options, facts: &Facts) -> Result<(Setting, tuner::Options), Fault> {
    let &Options { tolerance, max_slowdown, holdout, baselines, seed, budget, .. } = options;
    let guarantee = match options.guarantee {
        GuaranteeType::Theorem => tuner::Guarantee::Theorem,
        GuaranteeType::Lyapunov => tuner::Guarantee::Lyapunov,
        GuaranteeType::Guarded => tuner::Guarantee::Guarded,
    };
    let aim = match options.objective {
        Objective::Rate => tuner::Aim::Rate,
        Objective::Instances | Objective::External => tuner::Aim::Instances,
    };
    let assume = match options.assume.filter(|_| guarantee != tuner::Guarantee::Theorem) {
        None | Some(Assume::Constants) => tuner::Assume::Constants,
        Some(Assume::Shape) => tuner::Assume::Shape,
        Some(Assume::Auto) => tuner::Assume::Auto,
    };
    let format = options.format();
    Ok((
        Setting { class: facts.class(format)?, scheme: options.scheme.into() },
        tuner::Options {
            guarantee,
            aim,
            assume,
            format,
            tolerance,
            max_slowdown,
            holdout,
            baselines,
            seed,
            budget,
        },
    ))
}
