//! The choices that a tuning is left to make: the scaling, and the guarantee.

use constraints::description::ProblemClass;

use crate::find::{Found, find};
use crate::heuristics::auto::{
    ACCELERATION_WORTH, CLOSE_CALL, GUARD_WORTH, PILOT_BUDGET, RETRIES, SCALING_WORTH,
};
use crate::measure::Meter;
use crate::training::Training;
use crate::{Aim, Error, Evidence, Guarantee, Monitor, Options, acceleration};

pub(crate) fn cost(
    training: &Training,
    found: &Found,
    options: &Options,
    monitor: &dyn Monitor,
) -> f64 {
    let tolerance = training.formulation.tolerance(options.tolerance);
    let (meter, cancelled) = (
        Meter { tolerance, is_hurried: monitor.halt().is_some(), acceleration: found.acceleration },
        || monitor.is_cancelled(),
    );
    meter.cost(training.cases(), &found.certified, &cancelled).unwrap_or(f64::INFINITY)
}

/// The plain training or the scaled one, by a short guarded search on each.
pub(crate) fn scaling(
    trainings: [Training; 2],
    options: &Options,
    monitor: &dyn Monitor,
    evidence: &mut Evidence,
) -> Training {
    let budget = Some(options.budget.map_or(PILOT_BUDGET, |budget| budget.min(PILOT_BUDGET)));
    let pilot = |training: &Training| {
        let found = find(
            Guarantee::Guarded,
            training,
            None,
            None,
            &Options { budget, ..*options },
            monitor,
        );
        found.map_or(f64::INFINITY, |found| cost(training, &found, options, monitor))
    };
    let [plain, scaled] = trainings;
    let (plain_cost, scaled_cost) = rayon::join(|| pilot(&plain), || pilot(&scaled));
    evidence.pilots = Some([plain_cost, scaled_cost]);
    if scaled_cost < SCALING_WORTH * plain_cost { scaled } else { plain }
}

/// Anderson acceleration in a head start, with the least promise behind it. It must take clearly less arithmetic than a
/// `rival`, and is otherwise `None`.
pub(crate) fn accelerated(
    training: &Training,
    shaped: Option<ProblemClass>,
    rival: Option<&Found>,
    (options, monitor): (&Options, &dyn Monitor),
    evidence: &mut Evidence,
) -> Result<Option<Found>, Error> {
    let evaluations = rival.map_or(f64::INFINITY, |rival| cost(training, rival, options, monitor));
    let searched = acceleration::search(training, rival.is_some(), 2.0 * evaluations, &|| {
        monitor.halt().is_some()
    });
    if rival.is_some() {
        let work = evaluations * acceleration::work_per_evaluation(training.cases());
        evidence.acceleration = searched.as_ref().map(|own| own.work / work);
        if !evidence.acceleration.is_some_and(|share| share < ACCELERATION_WORTH) {
            return Ok(None);
        }
    }
    let least = Options {
        guarantee: Some(Guarantee::Lyapunov),
        scheme: None,
        aim: Aim::Rate,
        budget: None,
        ..*options
    };
    let mut found = find(Guarantee::Lyapunov, training, shaped, None, &least, monitor)?;
    // With no case to run, or no time left, the fallback stands alone.
    if let Some((searched, certified)) =
        searched.and_then(|own| own.certify(&found.certified).map(|certified| (own, certified)))
    {
        (found.certified, found.acceleration, found.candidates) =
            (certified, searched.plan.acceleration, searched.candidates);
    }
    Ok(Some(found))
}

/// A Lyapunov function, which needs no guard, unless a guard is clearly cheaper.
pub(crate) fn guarantee(
    training: &Training,
    shaped: Option<ProblemClass>,
    options: &Options,
    monitor: &dyn Monitor,
    evidence: &mut Evidence,
) -> Result<Found, Error> {
    let under = |guarantee, rival| find(guarantee, training, shaped, rival, options, monitor);
    if options.aim == Aim::Rate {
        return under(Guarantee::Lyapunov, None);
    }
    // The guarded search is the quicker, so it is the one that a time limit spares.
    let guarded = under(Guarantee::Guarded, None);
    let rival = guarded.as_ref().ok().map(|found| found.certified.tuple());
    let (guarded, lyapunov) = match (guarded, under(Guarantee::Lyapunov, rival)) {
        (Ok(guarded), Ok(lyapunov)) => (guarded, lyapunov),
        (guarded, lyapunov) => return lyapunov.or(guarded),
    };
    let cost = |found: &Found| cost(training, found, options, monitor);
    let (mut costs, mut guarded) = ([&lyapunov, &guarded].map(cost), guarded);
    // An evolution strategy ends a few percent apart from seed to seed, so a close call gets more.
    for retry in 1..=RETRIES {
        if !(GUARD_WORTH..GUARD_WORTH + CLOSE_CALL).contains(&(costs[1] / costs[0]))
            || monitor.halt().is_some()
        {
            break;
        }
        let reseeded = Options { seed: options.seed ^ retry.reverse_bits(), ..*options };
        let again = find(Guarantee::Guarded, training, shaped, None, &reseeded, monitor)?;
        let own = cost(&again);
        if own < costs[1] {
            (costs[1], guarded) = (own, again);
        }
    }
    evidence.guarantees = Some(costs);
    Ok(if costs[1] < GUARD_WORTH * costs[0] { guarded } else { lyapunov })
}
