//! The next trial of a tuning.

use constraints::description::{ProblemClass, Scheme, Stage, Tuple};

use super::history::{Next, Origin, Outcome, Trial, leader};
use super::proposer::Proposer;
use super::replay;
use crate::certification::Certification;
use crate::fitting::{Requirement, refused};
use crate::heuristics::trials::REPEATS;
use crate::horizon::profile::Profile;
use crate::horizon::stages;
use crate::search::{Optimiser, Stopped};
use crate::spaces::Scale;
use crate::strategy::Claim;
use crate::{Error, Guarantee, Options, Unmonitored};

/// The default number of trials.
pub const BUDGET: u64 = 60;

/// `trials` are all that were made so far, in order. Only what has a certificate becomes one.
pub fn next(class: ProblemClass, options: &Options, trials: &[Trial]) -> Result<Next, Error> {
    let budget = options.budget.unwrap_or(BUDGET);
    let is_waiting = trials.iter().any(|trial| trial.outcome == Outcome::Pending);
    let over = |stopped| if is_waiting { Next::Wait } else { Next::Finished(stopped) };
    if trials.len() as u64 >= budget {
        return Ok(over(Stopped::Budget));
    }
    let found = match class.noise {
        Some(_) => of_schedules(class, options, trials, budget),
        None => of_tuples(class, options, trials, (budget, is_waiting))?,
    };
    match found {
        None if trials.is_empty() => Err(Error::NothingCertified(class.constants.sigma())),
        found => Ok(found.unwrap_or(over(Stopped::Converged))),
    }
}

fn of_schedules(
    class: ProblemClass,
    options: &Options,
    trials: &[Trial],
    budget: u64,
) -> Option<Next> {
    let is_ending = budget >= REPEATS.0 && trials.len() as u64 + REPEATS.1 >= budget;
    if let Some(index) =
        leader(trials, |trial| trial.origin != Origin::Repeat).filter(|_| is_ending)
    {
        return Some(Next::Repeat(index));
    }
    let (distance, has_horizon) = (options.distance.unwrap_or(1.0), options.horizon.is_some());
    let certify = |schedule: &Vec<Stage>| stages::certify(&class, schedule, distance, has_horizon);
    // With a short horizon, many points give the same schedule.
    let (spaces, mut tried) = (Profile::new(class, options).spaces(), Vec::new());
    for (index, space) in spaces.iter().enumerate() {
        let points = trials.iter().filter_map(|trial| trial.on(index));
        tried.extend(
            points.filter(|own| own.len() == space.dimension()).map(|own| space.tuple(own)),
        );
    }
    let proposer =
        Proposer { spaces: &spaces, is_hopeful: &|own| !tried.contains(own), certify: &certify };
    proposer.start(trials, budget).or_else(|| proposer.propose(trials, budget, options.seed))
}

fn of_tuples(
    class: ProblemClass,
    options: &Options,
    trials: &[Trial],
    (budget, is_waiting): (u64, bool),
) -> Result<Option<Next>, Error> {
    // A job's own noise would trip a guard, so left to choose, trials take a Lyapunov function.
    let guarantee = options.guarantee.unwrap_or(Guarantee::Lyapunov);
    let claim = Claim::new(class, guarantee, options, options.tolerance);
    let certification = Certification::new(guarantee, claim, None, options, &Unmonitored)?;
    if trials.is_empty() {
        return Ok(Some(Next::Try(Box::new(certification.best.certified), Origin::Given)));
    }
    let (requirement, scale) =
        (Requirement::new(&certification, options.max_slowdown), Scale::of_class(&class));
    let spaces = match guarantee {
        Guarantee::Guarded if claim.setting.scheme != Scheme::Nine => {
            scale.long_step_spaces(claim.setting.scheme)
        }
        Guarantee::Theorem | Guarantee::Lyapunov | Guarantee::Guarded => {
            certification.strategy.spaces(scale, Optimiser::Simplices)
        }
    };
    let is_hopeful = |tuple: &Tuple| {
        trials.iter().all(|trial| trial.tuple != *tuple)
            && requirement.least_shortfall(tuple) == 0.0
    };
    let certify = |tuple: &Tuple| {
        let certified = (requirement.shortfall(tuple, None).value == 0.0)
            .then(|| certification.strategy.certify(tuple))?;
        certified.filter(|certified| requirement.admits(certified))
    };
    let proposer = Proposer { spaces: &spaces, is_hopeful: &is_hopeful, certify: &certify };
    let proposal = || proposer.propose(trials, budget, options.seed);
    if guarantee != Guarantee::Theorem {
        return Ok(proposer.start(trials, budget).or_else(proposal));
    }
    // The model only keeps the other workers busy while a simplex waits for its value.
    let refusal = |tuple: &Tuple| {
        certify(tuple).is_none().then(|| refused(requirement.least_shortfall(tuple)))
    };
    let wanted = replay::wanted(&spaces, trials, &refusal, (budget, options.seed));
    Ok(wanted.and_then(|place| proposer.trial(place)).or_else(|| is_waiting.then(proposal)?))
}
