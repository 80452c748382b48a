//! The best tuple for a horizon of exact evaluations.

use checker::Certified;
use constraints::Parameters;
use constraints::description::{ProblemClass, Stage, Tuple};
use problems::sampling::Sampling;

use super::least_error::{LeastError, Searched, Winner};
use super::simulation::Simulation;
use crate::certification::Certification;
use crate::fitting::Requirement;
use crate::heuristics::auto::GUARD_WORTH;
use crate::heuristics::horizon::{self as rules, TOLERANCES};
use crate::heuristics::objective::CANDIDATES_CHECKED;
use crate::heuristics::work::MOST_CASES;
use crate::measure::plan_of;
use crate::perturbed::with_perturbed;
use crate::search::Optimiser;
use crate::spaces::SearchSpace;
use crate::strategy::{Claim, Lyapunov, Strategy};
use crate::training::Training;
use crate::{Aim, Error, Evidence, Guarantee, Monitor, Options, sample};

/// The tuples of `space`, each as the one stage of a run.
pub(super) fn in_one_stage(space: SearchSpace, evaluations: u64) -> SearchSpace<Vec<Stage>> {
    space.map(move |tuple| vec![Stage { tuple, evaluations }])
}

/// What the textbook's tuple promises at the horizon. The least promise for that tolerance has about
/// the least bound there.
fn reachable(class: ProblemClass, horizon: u64, options: &Options) -> f64 {
    let safe = Lyapunov(Claim::new(class, Guarantee::Lyapunov, options, options.tolerance)).safe();
    safe.map_or(1.0, |safe| safe.at_horizon(horizon).factor.sqrt())
        .clamp(TOLERANCES.0, TOLERANCES.1)
}

/// Over a few evaluations a plain step, whose constant is 1, has a lower bound than any faster tuple.
fn plain_step(certification: &Certification) -> Option<Certified> {
    let (class, sigma) =
        (certification.claim.setting.class, certification.claim.setting.class.constants.sigma());
    let alpha = if class.is_minimization() { 1.9 / (1.0 + sigma) } else { sigma };
    let parameters =
        Parameters { alpha, ..Parameters::ZERO }.for_scale(class.constants.lipschitz());
    certification.strategy.certify(&certification.claim.setting.scheme.with(parameters))
}

fn under(
    guarantee: Guarantee,
    training: &Training,
    shaped: Option<ProblemClass>,
    horizon: u64,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Winner, Error> {
    let claim = Claim::new(
        training.class(),
        guarantee,
        options,
        reachable(training.class(), horizon, options),
    );
    let certification = Certification::new(guarantee, claim, shaped, options, monitor)?;
    let (first, halted) = (certification.best.certified.clone(), || monitor.halt().is_some());
    let cases = sample::of(training.cases(), MOST_CASES);
    if options.aim == Aim::Rate || cases.is_empty() {
        let depth = |own: &Certified| {
            (own.at_horizon(horizon).factor * training.formulation.spread()).ln() / 2.0
        };
        let is_better = |plain: &Certified| {
            plain.tuple().scheme() == first.tuple().scheme() && depth(plain) < depth(&first)
        };
        let certified = plain_step(&certification).filter(is_better).unwrap_or(first);
        let searched = Searched {
            stopped: certification.best.stopped,
            candidates: certification.best.candidates,
            ..Searched::default()
        };
        return Ok(Winner { depth: depth(&certified), certified, searched });
    }
    let copies = first.guard().and_then(|_| with_perturbed(&cases, first.problem_class(), &halted));
    let raced = copies.as_deref().unwrap_or(&cases);
    let (sampling, plan) = (Sampling::Exact, plan_of(&first));
    let simulation = Simulation {
        cases: raced,
        sampling,
        draws: 1,
        purpose: "exact",
        seed: 0,
        plan,
        interrupt: &halted,
    };
    let requirement = Requirement::new(&certification, options.max_slowdown);
    let objective =
        LeastError { simulations: &[(1.0, simulation)], requirement: Some(requirement), monitor };
    let alone = |tuple: Tuple| [Stage { tuple, evaluations: horizon }];
    let fits =
        |space: &SearchSpace| u64::from(space.tuple(&space.starts[0]).evaluations()) <= horizon;
    let spaces = certification
        .strategy
        .spaces(training.scale, Optimiser::Simplices)
        .into_iter()
        .filter(fits);
    let spaces: Vec<_> = spaces.map(|space| in_one_stage(space, horizon)).collect();
    let length = (horizon as f64).min(first.evaluations(rules::ACCURACY));
    let budget =
        options.budget.unwrap_or(rules::exact_budget(Simulation::work(raced, sampling) * length));
    let searched = match objective.depth(&alone(first.tuple())).filter(|_| !spaces.is_empty()) {
        Some(bar) => objective.search(&spaces, budget, options.seed, bar),
        None => Searched::default(),
    };
    let proved = searched
        .incumbents
        .iter()
        .rev()
        .take(CANDIDATES_CHECKED)
        .filter_map(|stages| certification.strategy.certify(&stages[0].tuple));
    let certified = proved.into_iter().find(|own| requirement.admits(own)).unwrap_or(first);
    let depth = Simulation { cases: &cases, ..simulation }.depth(&alone(certified.tuple()));
    Ok(Winner { certified, searched, depth: depth.unwrap_or(f64::INFINITY) })
}

/// Left to choose, a guard must take the error's logarithm a tenth further.
pub(super) fn best(
    training: &Training,
    shaped: Option<ProblemClass>,
    horizon: u64,
    options: &Options,
    (monitor, evidence): (&dyn Monitor, &mut Evidence),
) -> Result<Winner, Error> {
    let under = |guarantee| under(guarantee, training, shaped, horizon, options, monitor);
    let proved = under(options.guarantee.unwrap_or(Guarantee::Lyapunov));
    if options.guarantee.is_some() || options.aim == Aim::Rate || monitor.halt().is_some() {
        return proved;
    }
    match (proved, under(Guarantee::Guarded)) {
        (Ok(proved), Ok(guarded)) => {
            evidence.guarantees = Some([proved.depth, guarded.depth].map(f64::exp));
            Ok(if GUARD_WORTH * guarded.depth < proved.depth.min(0.0) { guarded } else { proved })
        }
        (proved, guarded) => proved.or(guarded),
    }
}
