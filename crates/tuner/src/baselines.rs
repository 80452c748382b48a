//! The five classical methods, each tuned with no restriction, as in the paper's Section 5.

use certifier::prove;
use constraints::{Class, Tuple};
use rayon::prelude::*;
use solver::batch::Rules;
use solver::{Case, Interrupt, Plan};

use crate::face::{Correction, Face, Scale};
use crate::fitting::CostJudge;
use crate::measure::{full_horizon, measure, search_horizon};
use crate::race::{Race, Style};
use crate::search::{Effort, Stopped, search};
use crate::{Measurement, Progress, Stage};

const EFFORT: Effort = Effort {
    particles: 16,
    generations: 4,
    simplices: 2,
    rounds: 8,
    restarts: 1,
    tolerance: 2e-3,
    ..Effort::BATCHED
};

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
    pub(crate) class: Class,
    pub(crate) cases: &'a [Case],
    pub(crate) scale: Scale,
    pub(crate) seed: u64,
    /// The most candidates for each method.
    pub(crate) budget: u64,
    /// The cocktail's cost. A method that needs many times more is extrapolated.
    pub(crate) cost: f64,
    pub(crate) interrupt: Interrupt<'a>,
}

/// A method is left out if it was interrupted.
pub(crate) fn tune(context: &Context) -> Vec<Baseline> {
    let scale = context.scale;
    let methods = vec![
        ("projection", scale.classical(false, None)),
        ("heavy-ball", scale.classical(true, None)),
        ("extragradient", scale.two_evaluations(false)),
        ("nesterov", scale.classical(true, Some(Correction::LookAhead))),
        ("ogda", scale.classical(false, Some(Correction::Optimism))),
    ];
    methods.into_par_iter().filter_map(|(method, face)| tune_one(context, method, face)).collect()
}

fn tune_one(context: &Context, method: &'static str, face: Face) -> Option<Baseline> {
    let &Context { class, cases, interrupt, .. } = context;
    let lipschitz = class.constants.lipschitz();
    let horizon = search_horizon(cases).min(1000.0 + 10.0 * context.cost);
    let race = Race::new(cases, Rules { lipschitz, guard: None, interrupt }, Style::Close, horizon);
    let progress = Progress { stage: Stage::Baselines, candidates: 0, planned: 0, best: None };
    let mut judge = CostJudge::new(race, None, progress, &|_| ());
    let first = face.tuple(&face.seeds[0]);
    judge.start_from(first);
    if search(&[face], &EFFORT.within(context.budget, 1), context.seed, &mut judge)
        == Stopped::Halted
    {
        return None;
    }
    // A tuple whose cost was extrapolated may diverge later, so the earlier leaders stand by.
    let mut chosen = None;
    for &tuple in judge.leaders.iter().rev().step_by(2).take(3).chain([&first]) {
        let plan = Plan { tuple, lipschitz, guard: None };
        let training =
            measure(cases, plan, full_horizon(cases).min(20.0 * horizon), None, interrupt)?;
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
