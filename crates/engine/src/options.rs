//! A tuning's options, with their defaults and their conflicts.

use description::{Format, ProblemClass, Setting};
use tuner::Use;
use wire::Fault;
use wire::names::{Assume, GuaranteeChoice, Objective, ScalingChoice, Scheme, SchemeChoice};
use wire::options::{Options, OptionsBody, check_setting, format, novelty, ranged, tolerance};

use crate::Facts;

pub fn resolve(body: &OptionsBody, facts: &Facts) -> Result<Options, Fault> {
    let (instances, has_l1) = (facts.constants.instances, facts.definition.l1.is_some());
    let is_auto = body.guarantee.map_or(has_l1, |guarantee| guarantee == GuaranteeChoice::Auto);
    let scheme =
        body.scheme.unwrap_or(if is_auto { SchemeChoice::Auto } else { SchemeChoice::Five });
    let assume = body.assume.unwrap_or(if is_auto { Assume::Auto } else { Assume::Constants });
    let scaling =
        body.scaling.unwrap_or(if is_auto { ScalingChoice::Auto } else { ScalingChoice::Plain });
    let guarantee =
        body.guarantee.unwrap_or(match novelty(scheme.scheme(), assume, ScalingChoice::Plain) {
            _ if is_auto => GuaranteeChoice::Auto,
            Some(_) => GuaranteeChoice::Lyapunov,
            None => GuaranteeChoice::Theorem,
        });
    let new = (has_l1.then_some("a proof for an l1 term"))
        .or(is_auto.then_some("what guarantee auto may choose"))
        .or(novelty(scheme.scheme(), assume, scaling));
    let format = format(body.format.or(facts.definition.set.has_cone().then_some(2)), new)?;
    let objective = body.objective.unwrap_or(if instances > 0 {
        Objective::Instances
    } else {
        Objective::Rate
    });
    let external = objective == Objective::External;
    check_setting(Setting {
        class: facts.class(format)?,
        scheme: scheme.scheme().unwrap_or(Scheme::Five).into(),
    })?;
    let conflicts = [
        (
            has_l1 && guarantee == GuaranteeChoice::Theorem,
            "guarantee",
            "is theorem, but the paper's theorems are for sets, and do not cover an l1 term. Use guarantee auto.",
        ),
        (
            facts.constants.need_scaling > 0 && (scaling == ScalingChoice::Plain || external),
            "scaling",
            "is off, but an instance is too ill-conditioned for double precision until it is scaled. Use guarantee auto or scaling jacobi, with another objective than external.",
        ),
        (
            scaling == ScalingChoice::Jacobi && (instances == 0 || external),
            "scaling",
            "is jacobi, which is taken from the instances that are run, and this tuning runs none. Add some and tune on them, or use scaling none.",
        ),
        (
            scheme == SchemeChoice::Nine && guarantee == GuaranteeChoice::Theorem,
            "scheme",
            "is nine, for which the paper's theorems do not hold. Use guarantee lyapunov or guarded.",
        ),
        (
            scheme == SchemeChoice::Unprojected && guarantee == GuaranteeChoice::Theorem,
            "scheme",
            "is unprojected, which no theorem covers. Use guarantee lyapunov or guarded.",
        ),
        (
            assume == Assume::Shape && guarantee == GuaranteeChoice::Theorem,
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
            objective == Objective::Rate && guarantee == GuaranteeChoice::Guarded,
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
        scaling: (format > Format::One).then_some(scaling),
    })
}

/// The options as the tuner takes them.
pub fn for_tuner(
    options: &Options,
    facts: &Facts,
) -> Result<(ProblemClass, tuner::Options), Fault> {
    let &Options { tolerance, max_slowdown, holdout, baselines, seed, budget, .. } = options;
    let guarantee = match options.guarantee {
        GuaranteeChoice::Theorem => Some(tuner::Guarantee::Theorem),
        GuaranteeChoice::Lyapunov => Some(tuner::Guarantee::Lyapunov),
        GuaranteeChoice::Guarded => Some(tuner::Guarantee::Guarded),
        GuaranteeChoice::Auto => None,
    };
    let aim = match options.objective {
        Objective::Rate => tuner::Aim::Rate,
        Objective::Instances | Objective::External => tuner::Aim::Instances,
    };
    let shape = match options.assume.filter(|_| options.guarantee != GuaranteeChoice::Theorem) {
        None | Some(Assume::Constants) => Use::Never,
        Some(Assume::Shape) => Use::Always,
        Some(Assume::Auto) => Use::WhereItHelps,
    };
    let scaling = match options.scaling {
        None | Some(ScalingChoice::Plain) => Use::Never,
        Some(ScalingChoice::Jacobi) => Use::Always,
        Some(ScalingChoice::Auto) => Use::WhereItHelps,
    };
    let (format, has_l1) = (options.format(), facts.definition.l1.is_some());
    let scheme = options.scheme.scheme().map(Into::into);
    let asked = tuner::Options {
        guarantee,
        scheme,
        aim,
        shape,
        scaling,
        format,
        has_l1,
        tolerance,
        max_slowdown,
        holdout,
        baselines,
        seed,
        budget,
    };
    Ok((facts.class(format)?, asked))
}
