//! One tuning, from instances to a certified cocktail.

use certifier::Goal;
use checker::Certified;
use description::{ProblemClass, Setting};
use kernel::{Case, Rules};
use problems::Problem;
use problems::random::Stream;
use problems::shape::{Verdict, verify};
use rayon::prelude::*;
use runtime::{GuardRule, Interrupt, Plan};

use crate::face::Scale;
use crate::fitting::{MeanCost, Requirement};
use crate::footing::Footing;
use crate::heuristics::objective::CANDIDATES_CHECKED;
use crate::heuristics::{self, Effort, evolution};
use crate::measure::{full_horizon, measure, search_horizon, work};
use crate::race::{Policy, Race, in_single_precision};
use crate::search::{Optimiser, Stopped, evolution_planned, evolve, search};
use crate::strategy::{Claim, Strategy};
use crate::twins::with_twins;
use crate::{
    Aim, Assume, Baseline, Error, Halt, Measurement, Monitor, Options, Progress, Stage, baselines,
    shape,
};

pub struct Tuned {
    pub certified: Certified,
    pub stopped: Stopped,
    pub candidates: u64,
    pub training: Option<Measurement>,
    pub validation: Option<Measurement>,
    pub baselines: Vec<Baseline>,
    /// (candidates tried, best mean cost in the search) at each improvement.
    pub history: Vec<(u64, f64)>,
    /// Every instance, training ones first.
    cases: Vec<Case>,
    tolerance: f64,
    goal: Goal,
}

/// How to run a certified tuple so that its guarantee holds.
pub fn plan_of(certified: &Certified) -> Plan {
    let guard = certified.guard().map(|guard| GuardRule {
        fallback: guard.fallback.full_tuple(),
        allowance: guard.allowance,
        rate_per_evaluation: certified.rate_per_evaluation(),
    });
    Plan {
        tuple: certified.full_tuple(),
        lipschitz: certified.class().constants.lipschitz(),
        guard,
    }
}

impl Tuned {
    /// Whether this costs less than `rival` on all of the tuning's instances, or with none, has the
    /// better guarantee. It beats any whose shape an instance lacks. `None` if interrupted.
    pub fn beats(&self, rival: &Certified, interrupt: Interrupt) -> Option<bool> {
        if self.cases.is_empty() {
            return Some(self.goal.speed(&self.certified) > self.goal.speed(rival));
        }
        let class = rival.problem_class();
        let has_shape = |case: &Case| {
            case.problem().matrix().is_some_and(|matrix| verify(matrix, class) == Verdict::Holds)
        };
        if class.shape().is_some()
            && !self.cases.par_iter().all(|case| !interrupt() && has_shape(case))
        {
            return (!interrupt()).then_some(true);
        }
        let cost = |certified: &Certified| {
            self.measure(&self.cases, certified, interrupt)
                .map(|run| run.mean.unwrap_or(f64::INFINITY))
        };
        Some(cost(&self.certified)? < cost(rival)?)
    }

    fn measure(
        &self,
        cases: &[Case],
        certified: &Certified,
        interrupt: Interrupt,
    ) -> Option<Measurement> {
        let horizon = if self.stopped == Stopped::Halted {
            search_horizon(cases)
        } else {
            full_horizon(cases)
        };
        measure(
            cases,
            plan_of(certified),
            horizon,
            Some(certified.evaluations(self.tolerance)),
            interrupt,
        )
    }
}

/// Tunes on the threads of the current rayon pool. Every problem belongs to the setting's class.
pub fn tune(
    setting: Setting,
    mut problems: Vec<Problem>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Tuned, Error> {
    let (halted, cancelled) =
        (|| monitor.halt().is_some(), || monitor.halt() == Some(Halt::Cancelled));
    let report = |stage, candidates, best| {
        monitor.report(Progress { stage, candidates, planned: candidates, best })
    };
    report(Stage::Solving, 0, None);
    let class = setting.class;
    let kept = hold_out(&mut problems, options);
    let solve = |problem| Case::new(problem, &class, options.tolerance, &halted);
    let cases: Vec<Case> =
        problems.into_par_iter().map(solve).collect::<Option<_>>().unwrap_or_default();
    let scale = Scale::observed(&cases[..kept.min(cases.len())], class.constants);
    let matrices: Option<Vec<_>> = cases.iter().map(|case| case.problem().matrix()).collect();
    let matrices = matrices.filter(|_| options.assume != Assume::Constants);
    let shaped = matrices.and_then(|matrices| shape::find(&class, &matrices, &halted));
    let Footing { strategy, best } = Footing::new(setting, shaped, options, monitor)?;

    let mut tuned = Tuned {
        certified: best.certified,
        stopped: best.stopped,
        candidates: best.candidates,
        training: None,
        validation: None,
        baselines: Vec::new(),
        history: Vec::new(),
        cases,
        tolerance: options.tolerance,
        goal: options.goal(),
    };
    let mut budget = options.budget.unwrap_or(u64::MAX);
    if options.aim == Aim::Instances && !halted() {
        budget = fit(&mut tuned, &*strategy, kept, scale, options, monitor);
    }
    if halted() {
        tuned.stopped = Stopped::Halted;
    }
    if !tuned.cases.is_empty() {
        report(Stage::Measuring, tuned.candidates, tuned.history.last().map(|last| last.1));
        let (training, validation) = tuned.cases.split_at(kept);
        let measure = |cases: &[Case]| {
            (!cases.is_empty())
                .then(|| tuned.measure(cases, &tuned.certified, &cancelled))
                .flatten()
        };
        (tuned.training, tuned.validation) = (measure(training), measure(validation));
        let cost = tuned.training.as_ref().and_then(|training| training.mean);
        if let Some(cost) = cost.filter(|_| options.baselines) {
            report(Stage::Baselines, tuned.candidates, Some(cost));
            let (cases, budget) = (
                &in_single_precision(training, class.constants),
                heuristics::work::baseline_budget(budget),
            );
            let was_cut_short;
            let class = ProblemClass { term: class.term, ..*tuned.certified.problem_class() };
            let (setting, format) = (Setting { class, ..setting }, options.format);
            (tuned.baselines, was_cut_short) = baselines::tune(&baselines::Context {
                claim: Claim { setting, format, goal: options.goal() },
                tolerance: options.tolerance,
                cases,
                scale,
                seed: options.seed,
                budget,
                cost,
                interrupt: &halted,
            });
            if was_cut_short {
                tuned.stopped = Stopped::Halted;
            }
        }
    }
    if cancelled() { Err(Error::Cancelled) } else { Ok(tuned) }
}

/// Moves the validation instances to the end, and returns how many are left for training.
fn hold_out(problems: &mut Vec<Problem>, options: &Options) -> usize {
    let count = problems.len();
    let held = ((options.holdout * count as f64).round() as usize)
        .max(usize::from(options.holdout > 0.0))
        .min(count.saturating_sub(1));
    let mut is_held: Vec<bool> = (0..count).map(|i| i < held).collect();
    Stream::new("holdout", &[options.seed]).shuffle(&mut is_held);
    let mut marked: Vec<_> = is_held.into_iter().zip(problems.drain(..)).collect();
    marked.sort_by_key(|marked| marked.0);
    problems.extend(marked.into_iter().map(|marked| marked.1));
    count - held
}

/// Replaces `tuned.certified` by the cheapest tuple on the first `kept` cases that the guarantee
/// allows. Returns the budget that it was given, or that its work allows.
fn fit(
    tuned: &mut Tuned,
    strategy: &dyn Strategy,
    kept: usize,
    scale: Scale,
    options: &Options,
    monitor: &dyn Monitor,
) -> u64 {
    let (halted, report) = (|| monitor.halt().is_some(), |progress| monitor.report(progress));
    let (plan, training) = (plan_of(&tuned.certified), &tuned.cases[..kept]);
    tuned.candidates = 0;
    if training.iter().all(Case::is_trivial) {
        return 0;
    }
    let requirement = Requirement::new(strategy, &tuned.certified, options);
    let cases = match plan.guard {
        Some(_) => with_twins(training, tuned.certified.problem_class(), &halted),
        None => Some(training.to_vec()),
    };
    let Some(cases) = cases else { return 0 };
    let optimiser = strategy.optimiser(options.budget);
    let (faces, evolves) = (strategy.faces(scale, optimiser), optimiser == Optimiser::Evolution);
    let policy = if evolves { Policy::Screening } else { Policy::Close };
    let cases = in_single_precision(&cases, scale.constants);
    let (rules, horizon) = (
        Rules { lipschitz: plan.lipschitz, guard: plan.guard, interrupt: &halted },
        search_horizon(&cases),
    );
    let race = Race::new(&cases, rules, policy, horizon);
    let progress = Progress { stage: Stage::Searching, candidates: 0, planned: 0, best: None };
    let mut objective = MeanCost::new(race, Some(requirement), progress, &report);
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
    let affordable = options.budget.unwrap_or((saving * heuristics::work::SEARCH / each) as u64);
    let budget = options.budget.unwrap_or(affordable.max(least));
    tuned.stopped = if evolves {
        objective.progress.planned = evolution_planned(faces.len(), budget);
        evolve(&faces, budget, options.seed, &mut objective)
    } else {
        let effort = Effort::BATCHED.within(budget, faces.len());
        objective.progress.planned = effort.planned(faces.len());
        search(&faces, &effort, options.seed, &mut objective)
    };

    let improved = objective.incumbents.iter().rev().take_while(|&&tuple| tuple != plan.tuple);
    if let Some(winner) = improved
        .take(CANDIDATES_CHECKED)
        .filter_map(|tuple| strategy.certify(tuple))
        .find(|winner| requirement.admits(winner))
    {
        tuned.certified = winner;
    }
    (tuned.candidates, tuned.history) = (objective.progress.candidates, objective.history);
    affordable
}
