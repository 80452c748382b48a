//! The five classical methods, each tuned with no restriction, as in the paper's Section 5.

use certifier::prove;
use description::{ProblemClass, Tuple};
use kernel::{Case, Rules};
use rayon::prelude::*;
use runtime::{Interrupt, Plan};

use crate::face::{Correction, Face, Scale};
use crate::fitting::MeanCost;
use crate::heuristics::{Effort, work};
use crate::measure::{full_horizon, measure, search_horizon};
use crate::race::{Policy, Race};
use crate::search::{Stopped, search};
use crate::{Measurement, Progress, Stage};

#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    pub method: &'static str,
    pub tuple: Tuple,
    pub training: Measurement,
    /// Per iteration, where a Lyapunov function proves one.
    pub rate: Option<f64>,
}

/// What the cocktail's own search learned.
pub(crate) struct Context<'a> {
    pub(crate) class: ProblemClass,
    pub(crate) cases: &'a [Case],
    pub(crate) scale: Scale,
    pub(crate) seed: u64,
    /// The most candidates for each method.
    pub(crate) budget: u64,
    /// The cocktail's.
    pub(crate) cost: f64,
    pub(crate) interrupt: Interrupt<'a>,
}

/// The methods, and whether any was left out because it was interrupted.
pub(crate) fn tune(context: &Context) -> (Vec<Baseline>, bool) {
    let scale = context.scale;
    let methods = vec![
        ("projection", scale.classical(false, None)),
        ("heavy-ball", scale.classical(true, None)),
        ("extragradient", scale.two_evaluations(false)),
        ("nesterov", scale.classical(true, Some(Correction::LookAhead))),
        ("ogda", scale.classical(false, Some(Correction::Optimism))),
    ];
    let tuned: Vec<_> =
        methods.into_par_iter().map(|(method, face)| tune_one(context, method, face)).collect();
    let was_cut_short = tuned.iter().any(Option::is_none);
    (tuned.into_iter().flatten().collect(), was_cut_short)
}

fn tune_one(context: &Context, method: &'static str, face: Face) -> Option<Baseline> {
    let &Context { class, cases, interrupt, .. } = context;
    let lipschitz = class.constants.lipschitz();
    let horizon = search_horizon(cases).min(work::baseline_horizon(context.cost));
    let race =
        Race::new(cases, Rules { lipschitz, guard: None, interrupt }, Policy::Close, horizon);
    let progress = Progress { stage: Stage::Baselines, candidates: 0, planned: 0, best: None };
    let mut objective = MeanCost::new(race, None, progress, &|_| ());
    let first = face.tuple(&face.starts[0]);
    objective.start_from(first);
    if search(&[face], &Effort::BASELINE.within(context.budget, 1), context.seed, &mut objective)
        == Stopped::Halted
    {
        return None;
    }
    // A tuple whose cost was extrapolated may diverge later, so the earlier incumbents stand by.
    let mut chosen = None;
    for &tuple in objective.incumbents.iter().rev().step_by(2).take(3).chain([&first]) {
        let plan = Plan { tuple, lipschitz, guard: None };
        let training = measure(
            cases,
            plan,
            full_horizon(cases).min(work::BASELINE_MEASUREMENT * horizon),
            None,
            interrupt,
        )?;
        if chosen.insert((tuple, training)).1.mean.is_some() {
            break;
        }
    }
    let (tuple, training) = chosen?;
    Some(Baseline {
        method,
        tuple,
        training,
        rate: prove(&class, &tuple).ok().and_then(|proved| proved.rate()),
    })
}
