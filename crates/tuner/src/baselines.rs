//! The five classical methods, each tuned with no restriction, as in the paper's Section 5, and for
//! minimization the two accelerated ones with their textbook parameters.

use std::sync::atomic::{AtomicU64, Ordering};

use checker::Certified;
use constraints::Parameters;
use constraints::description::{Scheme, Tuple};
use problems::cases::{Case, Rules};
use rayon::prelude::*;
use runtime::{Interrupt, Plan, Rule};

use crate::classical::{nesterov, triple_momentum};
use crate::fitting::MeanCost;
use crate::heuristics::{Effort, work};
use crate::measure::{full_horizon, measure, plan_of, search_horizon};
use crate::race::{Policy, Race};
use crate::search::{Stopped, search};
use crate::spaces::{Correction, Scale, SearchSpace};
use crate::strategy::Claim;
use crate::{Measurement, Progress, Stage};

#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    pub method: &'static str,
    pub tuple: Tuple,
    pub training: Measurement,
    /// On the instances that were held out from the cocktail's search, and from its own.
    pub validation: Option<Measurement>,
    /// Per iteration, where a Lyapunov function proves one.
    pub rate: Option<f64>,
    /// The evaluations that this proof promises.
    pub promise: Option<f64>,
}

/// What the cocktail's own search learned.
pub(crate) struct Context<'a> {
    /// The cocktail's own, which a baseline's proof follows.
    pub(crate) claim: Claim,
    pub(crate) tolerance: f64,
    /// What the cocktail was searched on, perturbed instances included, and what it was measured on.
    pub(crate) raced: &'a [Case],
    pub(crate) cases: &'a [Case],
    pub(crate) held_out: &'a [Case],
    pub(crate) scale: Scale,
    pub(crate) seed: u64,
    /// The most candidates for each method.
    pub(crate) budget: u64,
    /// The cocktail's.
    pub(crate) cost: f64,
    pub(crate) interrupt: Interrupt<'a>,
}

/// Those that are tuned, each with its parameters' search space.
pub(crate) fn methods(scale: Scale) -> Vec<(&'static str, SearchSpace)> {
    vec![
        ("projection", scale.classical(false, None)),
        ("heavy-ball", scale.classical(true, None)),
        ("extragradient", scale.two_evaluations(false)),
        ("nesterov", scale.classical(true, Some(Correction::LookAhead))),
        ("ogda", scale.classical(false, Some(Correction::Optimism))),
    ]
}

/// The methods, and whether any was left out because it was interrupted. Progress counts methods.
pub(crate) fn tune(context: &Context, report: &(dyn Fn(Progress) + Sync)) -> (Vec<Baseline>, bool) {
    let methods = methods(context.scale);
    let class = context.claim.setting.class;
    let mut textbook = vec![
        ("fista", nesterov(class.constants)),
        ("triple-momentum", triple_momentum(class.constants)),
    ];
    textbook.retain(|_| class.is_minimization());
    let (planned, done) = ((methods.len() + textbook.len()) as u64, AtomicU64::new(0));
    let report = |candidates| {
        report(Progress { stage: Stage::Baselines, candidates, planned, best: Some(context.cost) })
    };
    report(0);
    let tuned: Vec<_> =
        (methods.into_par_iter().map(|(method, space)| tune_one(context, method, space)))
            .chain(textbook.into_par_iter().map(|(method, given)| run_one(context, method, given)))
            .inspect(|_| report(done.fetch_add(1, Ordering::Relaxed) + 1))
            .collect();
    let was_cut_short = tuned.iter().any(Option::is_none);
    (tuned.into_iter().flatten().collect(), was_cut_short)
}

impl Context<'_> {
    fn horizon(&self) -> f64 {
        search_horizon(self.raced).min(work::baseline_horizon(self.cost))
    }

    fn measure(&self, tuple: Tuple) -> Option<Measurement> {
        self.measure_on(self.cases, tuple)
    }

    fn measure_on(&self, cases: &[Case], tuple: Tuple) -> Option<Measurement> {
        let plan = Plan::of(tuple, self.claim.setting.class.constants.lipschitz());
        let horizon = full_horizon(self.cases).min(work::BASELINE_MEASUREMENT * self.horizon());
        measure(cases, plan, horizon, None, self.interrupt).filter(|_| !cases.is_empty())
    }

    /// The tuple of `scheme` that makes the same runs on these cases, if there is one.
    fn restate(&self, tuple: Tuple, scheme: Scheme) -> Option<Tuple> {
        let is_free = !self.claim.setting.class.is_constrained();
        let is_affine = || self.cases.iter().all(|case| case.problem().matrix().is_some());
        match (tuple, scheme) {
            _ if tuple.scheme() == scheme => Some(tuple),
            (Tuple::Five(p), Scheme::Unprojected) if is_free || p.beta == 0.0 => {
                Tuple::unprojected(p).ok()
            }
            (Tuple::Unprojected(p), Scheme::Five) if is_free => Some(p.into()),
            (Tuple::Unprojected(p), Scheme::Five) => is_affine()
                .then(|| Parameters { beta: 0.0, tau: p.tau + p.alpha * p.beta, ..p }.into()),
            _ => None,
        }
    }

    fn baseline(&self, method: &'static str, tuple: Tuple, training: Measurement) -> Baseline {
        let proved = self.claim.prove(&tuple);
        let promise = proved.as_ref().map(|proved| proved.evaluations(self.tolerance));
        let validation = self.measure_on(self.held_out, tuple);
        Baseline {
            method,
            tuple,
            training,
            validation,
            rate: proved.and_then(|proved| proved.rate()),
            promise,
        }
    }
}

fn run_one(context: &Context, method: &'static str, parameters: Parameters) -> Option<Baseline> {
    let tuple = Tuple::Unprojected(parameters);
    Some(context.baseline(method, tuple, context.measure(tuple)?))
}

fn tune_one(context: &Context, method: &'static str, space: SearchSpace) -> Option<Baseline> {
    let &Context { claim, raced: cases, interrupt, .. } = context;
    let (lipschitz, horizon) = (claim.setting.class.constants.lipschitz(), context.horizon());
    let race =
        Race::new(cases, Rules { lipschitz, guard: None, interrupt }, Policy::Close, horizon);
    let progress = Progress { stage: Stage::Baselines, candidates: 0, planned: 0, best: None };
    let mut objective = MeanCost::new(race, None, progress, &|_| ());
    let first = space.tuple(&space.starts[0]);
    objective.start_from(first);
    if search(&[space], &Effort::BASELINE.within(context.budget, 1), context.seed, &mut objective)
        == Stopped::Halted
    {
        return None;
    }
    // A tuple whose cost was extrapolated may diverge later, so the earlier incumbents stand by.
    let mut chosen = None;
    for &tuple in objective.incumbents.iter().rev().step_by(2).take(3).chain([&first]) {
        let training = context.measure(tuple)?;
        if chosen.insert((tuple, training)).1.mean.is_some() {
            break;
        }
    }
    let (tuple, training) = chosen?;
    Some(context.baseline(method, tuple, training))
}

/// Runs a guarded `cocktail` and the baselines under its guard, on the same training and perturbed instances.
/// Returns the cheapest that has a tuple in `scheme`, or with none in any, and its cost.
pub(crate) fn judge(
    context: &Context,
    cocktail: &Certified,
    baselines: &mut [Baseline],
    scheme: Option<Scheme>,
) -> Option<(Tuple, f64)> {
    let Plan { tuple: own, lipschitz, guard, .. } = plan_of(cocktail);
    let guard = guard.filter(|guard| matches!(guard.rule, Rule::Pace { .. }));
    let rules = Rules { lipschitz, guard: Some(guard?), interrupt: context.interrupt };
    let in_scheme = |tuple| scheme.map_or(Some(tuple), |scheme| context.restate(tuple, scheme));
    let entrants = baselines.iter().map(|one| in_scheme(one.tuple).unwrap_or(one.tuple));
    let field: Vec<_> =
        [own].into_iter().chain(entrants).map(|tuple| (tuple, f64::INFINITY)).collect();
    let scores = Race::new(context.raced, rules, Policy::Close, context.horizon()).run(&field)?;
    let costs: Vec<_> =
        scores.iter().map(|score| score.costs.as_ref().map(|_| score.value)).collect();
    for (baseline, &cost) in baselines.iter_mut().zip(&costs[1..]) {
        baseline.training.with_twins = cost;
    }
    let finished =
        field.iter().zip(costs).filter_map(|(entry, cost)| Some((in_scheme(entry.0)?, cost?)));
    // The cocktail may have paid a little for room to spare.
    let figure = |&(tuple, cost): &(Tuple, f64)| {
        if tuple == own { cost / crate::room::NEARLY } else { cost }
    };
    finished.min_by(|a, b| figure(a).total_cmp(&figure(b)))
}
