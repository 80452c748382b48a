//! The best tuple under one guarantee.

use checker::Certified;
use constraints::description::{ProblemClass, Tuple};
use problems::cases::{Case, Rules, in_single_precision};

use runtime::Acceleration;

use crate::certification::Certification;
use crate::fitting::{MeanCost, Requirement};
use crate::heuristics::auto::{GUARD_WORTH, OUT_OF_REACH};
use crate::heuristics::objective::CANDIDATES_CHECKED;
use crate::heuristics::{self, Effort, evolution};
use crate::measure::{plan_of, search_horizon, work};
use crate::perturbed::with_perturbed;
use crate::race::{Policy, Race};
use crate::room::roomiest;
use crate::search::{Optimiser, Stopped, evolution_planned, evolve, search};
use crate::strategy::Claim;
use crate::training::Training;
use crate::{Aim, Error, Guarantee, Monitor, Options, Progress, Stage, sample};

/// Its guarantee is in the training's own unknowns.
pub(crate) struct Found {
    pub(crate) certified: Certified,
    pub(crate) acceleration: Option<Acceleration>,
    pub(crate) certification: Certification,
    pub(crate) stopped: Stopped,
    pub(crate) candidates: u64,
    /// (candidates tried, best mean cost in the search) at each improvement.
    pub(crate) history: Vec<(u64, f64)>,
    /// What the search raced on, perturbed instances included. None if there was no such search.
    pub(crate) raced: Vec<Case>,
    /// The budget that it was given, or that its work allows.
    pub(crate) budget: u64,
}

/// `shaped` is the training's class with its shape, if a proof may use one. A tuple is of no use
/// unless it comes close to the guarded `rival`.
pub(crate) fn find(
    guarantee: Guarantee,
    training: &Training,
    shaped: Option<ProblemClass>,
    rival: Option<Tuple>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Found, Error> {
    let tolerance = training.formulation.tolerance(options.tolerance);
    let claim = Claim::new(training.class(), guarantee, options, tolerance);
    let certification = Certification::new(guarantee, claim, shaped, options, monitor)?;
    let mut found = Found {
        certified: certification.best.certified.clone(),
        stopped: certification.best.stopped,
        candidates: certification.best.candidates,
        certification,
        acceleration: None,
        history: Vec::new(),
        raced: Vec::new(),
        budget: options.budget.unwrap_or(u64::MAX),
    };
    if options.aim == Aim::Instances && monitor.halt().is_none() {
        (found.candidates, found.budget) = (0, 0);
        fit(&mut found, training, rival, options, monitor);
    }
    Ok(found)
}

/// Replaces the tuple by the cheapest on the training cases that the guarantee allows.
fn fit(
    found: &mut Found,
    training: &Training,
    rival: Option<Tuple>,
    options: &Options,
    monitor: &dyn Monitor,
) {
    let (halted, report) = (|| monitor.halt().is_some(), |progress| monitor.report(progress));
    let (plan, scale) = (plan_of(&found.certified), training.scale);
    let requirement = Requirement::new(&found.certification, options.max_slowdown);
    let is_costly = requirement.strategy.is_costly();
    let (sample, longest) = if is_costly {
        let promise =
            found.certified.evaluations(training.formulation.tolerance(options.tolerance));
        sample::for_proofs(training.cases(), plan, promise, rival, &halted)
    } else {
        (sample::of(training.cases(), heuristics::work::MOST_CASES), f64::INFINITY)
    };
    if sample.is_empty() {
        return;
    }
    let cases = match plan.guard {
        Some(_) => with_perturbed(&sample, found.certified.problem_class(), &halted),
        None => Some(sample),
    };
    let Some(cases) = cases else { return };
    let strategy = requirement.strategy;
    let optimiser = strategy.optimiser(options.budget);
    let (spaces, evolves) = (strategy.spaces(scale, optimiser), optimiser == Optimiser::Evolution);
    let policy = if evolves { Policy::Screening } else { Policy::Close };
    let cases = in_single_precision(&cases, scale.constants);
    let (rules, horizon) = (
        Rules { lipschitz: plan.lipschitz, guard: plan.guard, interrupt: &halted },
        search_horizon(&cases).min(longest),
    );
    let race = Race::new(&cases, rules, policy, horizon);
    let progress = Progress { stage: Stage::Searching, candidates: 0, planned: 0, best: None };
    let mut objective = MeanCost::new(race, Some(requirement), progress, &report);
    let bar = rival.and_then(|rival| objective.set_bar(rival, 1.0 / GUARD_WORTH));
    if evolves {
        objective.start_from_guess(plan.tuple)
    } else {
        objective.start_from(plan.tuple)
    }

    let each = work(&cases) * objective.progress.best.unwrap_or(horizon).clamp(1.0, horizon);
    let (saving, least) = if evolves {
        let (least, most) = heuristics::work::SAVINGS;
        (cases.len().clamp(least, most) as f64, evolution::LEAST_BUDGET)
    } else {
        (1.0, heuristics::work::LEAST_CANDIDATES)
    };
    found.budget = options.budget.unwrap_or((saving * heuristics::work::SEARCH / each) as u64);
    let is_long = is_costly && rival.is_none() && longest > heuristics::work::settled(plan.tuple);
    let most = if is_long { heuristics::work::LONG_RUNS_BUDGET } else { u64::MAX };
    let budget = options.budget.unwrap_or(found.budget.clamp(least, most));
    found.stopped = if evolves {
        objective.progress.planned = evolution_planned(spaces.len(), budget);
        evolve(&spaces, budget, options.seed, &mut objective)
    } else {
        let effort = if is_costly && cases.len() >= heuristics::work::PROVED_CASES.1 {
            Effort::PROVED
        } else {
            Effort::BATCHED
        };
        let hopeless = bar.map_or(f64::INFINITY, |bar| OUT_OF_REACH * bar);
        let effort = Effort { hopeless, ..effort.within(budget, spaces.len()) };
        objective.progress.planned = effort.planned(spaces.len());
        search(&spaces, &effort, options.seed, &mut objective)
    };

    if evolves && objective.incumbents.last() != Some(&plan.tuple) {
        let roomy = roomiest(&objective.incumbents, &cases, rules, horizon);
        objective.incumbents.extend(roomy);
    }
    let improved = objective.incumbents.iter().rev().take_while(|&&tuple| tuple != plan.tuple);
    if let Some(winner) = improved
        .take(CANDIDATES_CHECKED)
        .filter_map(|tuple| strategy.certify(tuple))
        .find(|winner| requirement.admits(winner))
    {
        found.certified = winner;
    }
    (found.candidates, found.history) = (objective.progress.candidates, objective.history);
    found.raced = cases;
}
