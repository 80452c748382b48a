//! One tuning, from instances to a certified cocktail.

use checker::Certified;
use constraints::{Class, Constants};
use rayon::prelude::*;
use solver::batch::Rules;
use solver::random::Stream;
use solver::{Case, GuardRule, Interrupt, Plan, Problem};

use crate::face::Scale;
use crate::fitting::{CostJudge, Requirement};
use crate::measure::{full_horizon, measure, search_horizon, work};
use crate::promise::{self, Promise};
use crate::race::{Race, Style, sketched};
use crate::search::{Effort, LEAST_TO_EVOLVE, Stopped, evolution_planned, evolve, search};
use crate::twins::with_twins;
use crate::{
    Baseline, Error, Halt, Measurement, Monitor, Objective, Options, Progress, Stage, baselines,
    rate,
};

/// The work, in entries of a dense matrix times lanes, that a search spends unless given a budget.
const SEARCH_WORK: f64 = 2e11;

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

/// Tunes on the threads of the current rayon pool. Every problem belongs to `class`.
pub fn tune(
    class: Class,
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
    let (promise, safe) = promise::new(options.guarantee, options.scheme, class)?;
    let kept = hold_out(&mut problems, options);
    let solve = |problem| Case::new(problem, &class, options.tolerance, &halted);
    let cases: Vec<Case> =
        problems.into_par_iter().map(solve).collect::<Option<_>>().unwrap_or_default();
    let scale = observed_scale(&cases[..kept.min(cases.len())], class.constants);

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
        let budget = options.budget.filter(|_| options.objective == Objective::Rate);
        let fastest = rate::fastest(&*promise, &tuned.certified, options, budget, monitor);
        (tuned.certified, tuned.stopped, tuned.candidates) =
            (fastest.certified, fastest.stopped, fastest.candidates);
    }
    let mut budget = options.budget.unwrap_or(u64::MAX);
    if options.objective == Objective::Instances && !halted() {
        budget = fit(&mut tuned, &*promise, kept, scale, options, monitor);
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
            let (cases, budget) = (&sketched(training, class.constants), (budget / 4).max(32));
            tuned.baselines = baselines::tune(&baselines::Context {
                class,
                cases,
                scale,
                seed: options.seed,
                budget,
                cost,
                interrupt: &halted,
            });
            if tuned.baselines.len() < 5 {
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

/// A declared L may be far above what the instances show near their solutions.
fn observed_scale(cases: &[Case], constants: Constants) -> Scale {
    let slopes = cases.iter().take(16).map(Case::local_slope);
    let slope =
        slopes.reduce(f64::max).filter(|slope| slope.is_finite()).unwrap_or(constants.lipschitz());
    Scale { constants, slope: slope.clamp(constants.mu(), constants.lipschitz()) }
}

/// Replaces `tuned.certified` by the cheapest tuple on the first `kept` cases that the guarantee
/// allows. Returns the budget that it was given, or that its work allows.
fn fit(
    tuned: &mut Tuned,
    promise: &dyn Promise,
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
        let Some(cases) = with_twins(training, &tuned.certified.class(), &halted) else { return 0 };
        (cases, speed)
    } else {
        (training.to_vec(), speed / options.max_slowdown)
    };
    let evolves = is_guarded && options.budget.is_none_or(|budget| budget >= LEAST_TO_EVOLVE);
    let style = if evolves { Style::Screening } else { Style::Close };
    let cases = sketched(&cases, scale.constants);
    let (rules, horizon) = (
        Rules { lipschitz: plan.lipschitz, guard: plan.guard, interrupt: &halted },
        search_horizon(&cases),
    );
    let race = Race::new(&cases, rules, style, horizon);
    let progress = Progress { stage: Stage::Searching, candidates: 0, planned: 0, best: None };
    let mut judge = CostJudge::new(race, Some(Requirement { promise, speed }), progress, &report);
    if evolves {
        judge.start_from_guess(plan.tuple)
    } else {
        judge.start_from(plan.tuple)
    }

    let each = work(&cases) * judge.progress.best.unwrap_or(horizon).clamp(1.0, horizon);
    // Under a guard the first tuple is several times slower than those to come, and most of those
    // are run on two cases.
    let (saving, least) =
        if evolves { (cases.len().clamp(4, 16) as f64, LEAST_TO_EVOLVE) } else { (1.0, 96) };
    let affordable = options.budget.unwrap_or((saving * SEARCH_WORK / each) as u64);
    let budget = options.budget.unwrap_or(affordable.max(least));
    tuned.stopped = if evolves {
        let faces = scale.bold_faces(options.scheme, training);
        judge.progress.planned = evolution_planned(faces.len(), budget);
        evolve(&faces, budget, options.seed, &mut judge)
    } else {
        let faces = promise.faces(scale);
        let effort = Effort::BATCHED.within(budget, faces.len());
        judge.progress.planned = effort.planned(faces.len());
        search(&faces, &effort, options.seed, &mut judge)
    };

    let improved = judge.leaders.iter().rev().take_while(|&&tuple| tuple != plan.tuple);
    if let Some(winner) = improved
        .take(12)
        .filter_map(|tuple| promise.certify(tuple))
        .find(|winner| winner.speed() >= speed)
    {
        tuned.certified = winner;
    }
    (tuned.candidates, tuned.history) = (judge.progress.candidates, judge.history);
    affordable
}
