//! A tuning's options, with their defaults and their conflicts.

use constraints::description::{MAX_LENGTH, ProblemClass, Setting};
use problems::sampling::Sampling;
use tuner::Use;
use wire::Fault;
use wire::names::{
    AccelerationChoice, Assume, GuaranteeChoice, MethodChoice, Objective, PLAIN_FORMAT,
    ScalingChoice, Scheme, SchemeChoice,
};
use wire::options::{
    DEFAULT_MARGIN, Options, OptionsBody, check_format, check_setting, ranged, tolerance,
};

use crate::{Facts, splitting};

pub fn resolve(body: &OptionsBody, facts: &Facts) -> Result<Options, Fault> {
    let (instances, has_l1) = (facts.constants.instances, facts.definition.l1.is_some());
    let is_noisy = facts.definition.noise.is_some() || body.batch_size.is_some();
    let method = body.method.unwrap_or(if facts.has_programs() {
        MethodChoice::Splitting
    } else {
        MethodChoice::Forward
    });
    let must_split = method == MethodChoice::Splitting || facts.has_programs();
    let acceleration = body.acceleration.unwrap_or(match method {
        MethodChoice::Auto => AccelerationChoice::Auto,
        MethodChoice::Forward | MethodChoice::Splitting => AccelerationChoice::Plain,
    });
    let (is_accelerated, may_accelerate) =
        (acceleration == AccelerationChoice::Anderson, acceleration != AccelerationChoice::Plain);
    let may_split = method != MethodChoice::Forward;
    let is_auto =
        body.guarantee.map_or(has_l1 || is_noisy || may_accelerate || may_split, |guarantee| {
            guarantee == GuaranteeChoice::Auto
        });
    let scheme =
        body.scheme.unwrap_or(if is_auto { SchemeChoice::Auto } else { SchemeChoice::Five });
    let assume = body.assume.unwrap_or(if is_auto { Assume::Auto } else { Assume::Constants });
    let scaling =
        body.scaling.unwrap_or(if is_auto { ScalingChoice::Auto } else { ScalingChoice::Plain });
    let is_past_the_theorems = matches!(scheme, SchemeChoice::Unprojected | SchemeChoice::Auto)
        || assume != Assume::Constants
        || body.horizon.is_some();
    let guarantee = body.guarantee.unwrap_or(match is_past_the_theorems {
        _ if is_auto => GuaranteeChoice::Auto,
        true => GuaranteeChoice::Lyapunov,
        false => GuaranteeChoice::Theorem,
    });
    check_format(body.format)?;
    let objective = body.objective.unwrap_or(if instances > 0 {
        Objective::Instances
    } else {
        Objective::Rate
    });
    let external = objective == Objective::External;
    if !must_split {
        check_setting(Setting {
            class: facts.class()?,
            scheme: scheme.scheme().unwrap_or(Scheme::Five).into(),
        })?;
    }
    let conflicts = [
        (
            facts.has_programs() && !may_split,
            "method",
            "is forward, which cannot keep a program's constraints. Use method splitting, or leave it out.",
        ),
        (
            is_accelerated
                && matches!(guarantee, GuaranteeChoice::Theorem | GuaranteeChoice::Lyapunov),
            "acceleration",
            "is anderson, which has no proof of its own and runs in a head start. Use guarantee auto or guarded.",
        ),
        (
            is_accelerated
                && (is_noisy || body.horizon.is_some() || objective != Objective::Instances),
            "acceleration",
            "is anderson, which is tuned on instances for the fewest exact evaluations to a tolerance. Leave it out, or give instances and no noise, horizon or other objective.",
        ),
        (
            is_accelerated && matches!(scheme, SchemeChoice::Nine | SchemeChoice::Unprojected),
            "acceleration",
            "is anderson, which accelerates the plain step of scheme five. Leave out scheme.",
        ),
        (
            is_accelerated && body.format == Some(PLAIN_FORMAT),
            "format",
            "is 2, and an acceleration needs format 3. Leave out one of the two.",
        ),
        (
            external && body.margin.is_some_and(|own| own != DEFAULT_MARGIN),
            "margin",
            "is left around instances, and trials run on none. Leave it out, and declare mu and lipschitz with the room that you want.",
        ),
        (
            is_noisy && guarantee == GuaranteeChoice::Guarded,
            "guarantee",
            "is guarded, but a guard watches the residual, and a noisy residual proves nothing. Use guarantee auto or lyapunov.",
        ),
        (
            is_noisy && guarantee == GuaranteeChoice::Theorem,
            "guarantee",
            "is theorem, but the paper's theorems are for exact evaluations, and do not cover noise. Use guarantee auto.",
        ),
        (
            is_noisy && scheme == SchemeChoice::Nine,
            "scheme",
            "is nine, which takes two evaluations, and a proof under noise is for one. Use scheme five.",
        ),
        (
            body.batch_size.is_some() && body.horizon.is_none(),
            "batch_size",
            "needs a horizon, since minibatches never reach a tolerance. Give the number of batches as horizon.",
        ),
        (
            body.batch_size.is_some() && facts.definition.noise.is_some(),
            "batch_size",
            "takes the noise from the tables, but the class declares a noise of its own. Leave out batch_size to tune for the declared one, or give the class no noise.",
        ),
        (
            body.batch_size.is_some() && external,
            "batch_size",
            "is for batches that the service draws, and a trial draws its own. Declare the class's noise instead.",
        ),
        (
            body.batch_size.is_some_and(|size| !(1..=1_000_000).contains(&size)),
            "batch_size",
            "is out of range. Give 1 to 1000000 rows.",
        ),
        (
            body.horizon.is_some_and(|horizon| !(1..=MAX_LENGTH).contains(&horizon)),
            "horizon",
            "is out of range. Give 1 to 1000000000 evaluations.",
        ),
        (
            body.horizon == Some(1)
                && (guarantee == GuaranteeChoice::Theorem || scheme == SchemeChoice::Nine),
            "horizon",
            "is 1, but these tuples take two evaluations for an iteration. Give more, or use guarantee lyapunov with scheme five.",
        ),
        (
            body.shuffle == Some(true) && body.batch_size.is_none(),
            "shuffle",
            "is about minibatches. Give batch_size too, or remove it.",
        ),
        (
            body.distance.is_some() && !is_noisy,
            "distance",
            "only weighs a rate against a floor, and there is no noise. Remove it.",
        ),
        (
            has_l1 && guarantee == GuaranteeChoice::Theorem,
            "guarantee",
            "is theorem, but the paper's theorems are for sets, and do not cover an l1 term. Use guarantee auto.",
        ),
        (
            facts.constants.need_scaling > 0
                && !must_split
                && (scaling == ScalingChoice::Plain || external),
            "scaling",
            "is off, but an instance is too ill-conditioned for double precision until it is scaled. Use guarantee auto or scaling jacobi, with another objective than external.",
        ),
        (
            facts.constants.need_scaling > 0
                && !must_split
                && scaling == ScalingChoice::Auto
                && facts.definition.declared.has_both(),
            "scaling",
            "is needed by an ill-conditioned instance, but would narrow the guarantee from the declared mu and lipschitz. Give scaling jacobi, or leave those out.",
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
    let seconds = |member, value| {
        ranged(member, value, |x| x > 0.0 && x <= 1e9, "of seconds, above 0 and at most 1e9")
    };
    let options = Options {
        method,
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
        assume,
        scaling,
        acceleration,
        margin: ranged("margin", body.margin, |x| (0.0..=0.9).contains(&x), "from 0 to 0.9")?
            .unwrap_or(DEFAULT_MARGIN),
        format: body.format,
        horizon: body.horizon,
        batch_size: body.batch_size,
        shuffle: body.shuffle.filter(|&shuffle| shuffle),
        distance: ranged(
            "distance",
            body.distance,
            |x| (1e-60..=1e60).contains(&x),
            "from 1e-60 to 1e60",
        )?,
    };
    // It comes first, since the remedies of the other conflicts are for the forward method.
    if let Some(obstacle) = splitting::obstacle(&options, facts).filter(|_| must_split && may_split)
    {
        return Err(obstacle.fault(facts));
    }
    let conflict = conflicts.into_iter().find(|conflict| conflict.0);
    conflict.map_or(Ok(options), |(_, member, cause)| Err(Fault::wrong(member, cause)))
}

/// The options as the tuner takes them.
pub fn for_tuner(
    options: &Options,
    facts: &Facts,
) -> Result<(ProblemClass, tuner::Options), Fault> {
    let &Options {
        tolerance,
        max_slowdown,
        holdout,
        baselines,
        seed,
        budget,
        horizon,
        distance,
        ..
    } = options;
    let sampling = match (options.batch_size.map(|size| size as usize), facts.definition.noise) {
        (Some(size), _) if options.shuffle == Some(true) => Sampling::Epochs(size),
        (Some(size), _) => Sampling::Batches(size),
        (None, Some(level)) => Sampling::Declared(level),
        (None, None) => Sampling::Exact,
    };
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
    // One who declares μ and L takes the guarantee to be for all operators that meet them.
    let if_it_helps =
        if facts.definition.declared.has_both() { Use::Never } else { Use::WhereItHelps };
    let shape = match options.assume {
        _ if options.guarantee == GuaranteeChoice::Theorem => Use::Never,
        Assume::Constants => Use::Never,
        Assume::Shape => Use::Always,
        Assume::Auto => if_it_helps,
    };
    let scaling = match options.scaling {
        ScalingChoice::Plain => Use::Never,
        ScalingChoice::Jacobi => Use::Always,
        ScalingChoice::Auto => if_it_helps,
    };
    let may_accelerate = matches!(guarantee, None | Some(tuner::Guarantee::Guarded))
        && aim == tuner::Aim::Instances
        && matches!(options.scheme, SchemeChoice::Five | SchemeChoice::Auto)
        && options.format != Some(PLAIN_FORMAT);
    let acceleration = match options.acceleration {
        AccelerationChoice::Anderson => Use::Always,
        AccelerationChoice::Auto if may_accelerate => Use::WhereItHelps,
        AccelerationChoice::Auto | AccelerationChoice::Plain => Use::Never,
    };
    let has_l1 = facts.definition.l1.is_some();
    let scheme = options.scheme.scheme().map(Into::into);
    let asked = tuner::Options {
        guarantee,
        scheme,
        aim,
        shape,
        scaling,
        acceleration,
        margin: options.margin,
        has_l1,
        tolerance,
        max_slowdown,
        holdout,
        baselines,
        seed,
        budget,
        horizon,
        sampling,
        distance,
    };
    Ok((facts.class()?, asked))
}
