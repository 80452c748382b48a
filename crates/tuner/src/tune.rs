//! One tuning, from instances to a certified cocktail.

use checker::Certified;
use description::Setting;
use kernel::{Case, Rules};
use problems::Problem;
use problems::random::Stream;
use rayon::prelude::*;
use runtime::{GuardRule, Interrupt, Plan};

use crate::face::Scale;
use crate::fitting::{MeanCost, Requirement};
use crate::heuristics::objective::CANDIDATES_CHECKED;
use crate::heuristics::{self, Effort, evolution};
use crate::measure::{full_horizon, measure, search_horizon, work};
use crate::race::{Policy, Race, in_single_precision};
use crate::search::{Optimiser, Stopped, evolution_planned, evolve, search};
use crate::strategy::{self, Strategy};
use crate::twins::with_twins;
use crate::{
    Aim, Baseline, Error, Halt, Measurement, Monitor, Options, Progress, Stage, baselines, rate,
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
}

/// How to run a certified tuple so that its guarantee holds.
pub fn plan_of(certified: &Certified) -> Plan {
    let guard = certified.guard().map(|guard| GuardRule {
        fallback: guard.fallback.tuple(),
        allowance: guard.allowance,
        rate_per_evaluation: certified.rate_per_evaluation(),
    });
    Plan { tuple: certified.tuple(), lipschitz: certified.class().constants.lipschitz(), guard }
}

impl Tuned {
    /// Whether this costs less than `rival` on all of the tuning's instances, or with none, has the
    /// higher certified speed. `None` if interrupted.
    pub fn beats(&self, rival: &Certified, interrupt: Interrupt) -> Option<bool> {
        if self.cases.is_empty() {
            return Some(self.certified.speed() > rival.speed());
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
    let (strategy, safe) = strategy::new(options.guarantee, setting)?;
    let kept = hold_out(&mut problems, options);
    let solve = |problem| Case::new(problem, &class, options.tolerance, &halted);
    let cases: Vec<Case> =
        problems.into_par_iter().map(solve).collect::<Option<_>>().unwrap_or_default();
    let scale = Scale::observed(&cases[..kept.min(cases.len())], class.constants);

    let mut tuned = Tuned {
        certified: safe,
        stopped: Stopped::Converged,
        candidates: 0,
        training: None,
        validation: None,
        baselines: Vec::new(),
        history: Vec::new(),
        cases,
        tolerance: options.tolerance,
    };
    if tuned.certified.guard().is_none() {
        let budget = options.budget.filter(|_| options.aim == Aim::Rate);
        let fastest = rate::fastest(
            &*strategy,
            &tuned.certified,
            (options.guarantee, setting),
            budget,
            monitor,
        );
        (tuned.certified, tuned.stopped, tuned.candidates) =
            (fastest.certified, fastest.stopped, fastest.candidates);
    }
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
            (tuned.baselines, was_cut_short) = baselines::tune(&baselines::Context {
                class,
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
    let (is_guarded, speed) = (plan.guard.is_some(), tuned.certified.speed());
    let (cases, speed) = if is_guarded {
        let Some(cases) = with_twins(training, tuned.certified.problem_class(), &halted) else {
            return 0;
        };
        (cases, speed)
    } else {
        (training.to_vec(), speed / options.max_slowdown)
    };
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
    let mut objective =
        MeanCost::new(race, Some(Requirement { strategy, speed }), progress, &report);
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
        .find(|winner| winner.speed() >= speed)
    {
        tuned.certified = winner;
    }
    (tuned.candidates, tuned.history) = (objective.progress.candidates, objective.history);
    affordable
}
