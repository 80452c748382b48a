//! The best schedule under noise, or with no horizon the best tuple.

use checker::Certified;
use constraints::description::{ProblemClass, Scheme, Setting, Stage};
use problems::cases::Case;
use problems::sampling::Sampling;
use runtime::vector::distance;
use runtime::{Interrupt, Plan};

use super::least_error::{LeastError, Searched, Winner};
use super::profile::Profile;
use super::simulation::Simulation;
use super::{by_bound, stages};
use crate::heuristics::horizon::{self as rules, EPOCHS_WORTH};
use crate::heuristics::objective::CANDIDATES_CHECKED;
use crate::heuristics::schedule::{MOST_IMPLIED, STAGES};
use crate::strategy::{Claim, Lyapunov, Strategy};
use crate::training::Training;
use crate::{Aim, Error, Guarantee, Monitor, Options, Use, sample};

impl Profile {
    /// With no horizon, one tuple for as many evaluations as the tolerance would take without noise.
    pub(crate) fn new(class: ProblemClass, options: &Options) -> Self {
        let promise = || {
            let exact = ProblemClass { noise: None, ..class };
            let safe =
                Lyapunov(Claim::new(exact, Guarantee::Lyapunov, options, options.tolerance)).safe();
            safe.map_or(MOST_IMPLIED, |safe| {
                (safe.evaluations(options.tolerance) as u64).clamp(1, MOST_IMPLIED)
            })
        };
        Self {
            setting: Setting { class, scheme: options.scheme.unwrap_or(Scheme::Five) },
            horizon: options.horizon.unwrap_or_else(promise),
            stages: options
                .horizon
                .map_or(1, |_| if class.is_minimization() { STAGES.0 } else { STAGES.1 }),
        }
    }

    /// On as many draws as `candidates` leave work for.
    pub(super) fn simulation<'a>(
        self,
        cases: &'a [Case],
        options: &Options,
        candidates: u64,
        interrupt: Interrupt<'a>,
    ) -> Simulation<'a> {
        let work =
            Simulation::work(cases, options.sampling) * self.horizon as f64 * candidates as f64;
        let lipschitz = self.setting.class.constants.lipschitz();
        Simulation {
            cases,
            sampling: options.sampling,
            draws: rules::draws(cases.len(), work),
            purpose: "search",
            seed: options.seed,
            plan: Plan::of(self.step(1.0, 1.0), lipschitz),
            interrupt,
        }
    }
}

/// What `certified` runs in so many evaluations.
pub(super) fn stages_of(certified: &Certified, evaluations: u64) -> Vec<Stage> {
    let stages = Some(certified.stages()).filter(|stages| !stages.is_empty());
    stages.unwrap_or_else(|| vec![Stage { tuple: certified.tuple(), evaluations }])
}

/// The root mean square of ‖z₀ − z\*‖, in the training's own unknowns.
fn first_distance(training: &Training, cases: &[Case], options: &Options) -> f64 {
    let squares =
        cases.iter().map(|case| distance(case.problem().start(), case.solution()).powi(2));
    let largest = training.formulation.scaling.as_ref().and_then(|scaling| scaling.largest());
    match options.distance {
        None if !cases.is_empty() => (squares.sum::<f64>() / cases.len() as f64).sqrt(),
        guess => guess.unwrap_or(1.0) / largest.unwrap_or(1.0).sqrt(),
    }
}

/// An epoch of few batches is almost an exact gradient, and its error would drown the other.
fn has_epochs(case: &Case, size: usize) -> bool {
    case.problem().operator().data().rows() >= rules::EPOCH_BATCHES * size
}

pub(super) fn best(
    training: &Training,
    shaped: Option<ProblemClass>,
    profile: Profile,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Winner, Error> {
    let (cases, halted) =
        (sample::of(training.cases(), rules::NOISY_CASES), || monitor.halt().is_some());
    let (class, distance) = (training.class(), first_distance(training, &cases, options));
    let bound = |own: &Certified| {
        let end = own.at_horizon(profile.horizon);
        end.factor + end.floor / (distance * distance)
    };
    let certify = |schedule: &Vec<Stage>| {
        let on = |class: ProblemClass| {
            stages::certify(&class, schedule, distance, options.horizon.is_some())
        };
        match (on(class), shaped.filter(|_| !halted()).and_then(on)) {
            (Some(plain), Some(narrow)) => {
                let is_tie = options.shape == Use::Always
                    && bound(&narrow) <= bound(&plain) * rules::SHAPE_TIE;
                Some(if is_tie || bound(&narrow) * rules::SHAPE_TIE < bound(&plain) {
                    narrow
                } else {
                    plain
                })
            }
            (plain, narrow) => plain.or(narrow),
        }
    };
    let budget = options.budget.unwrap_or(rules::NOISY_BUDGET);
    let own = profile.simulation(&cases, options, budget, &halted);
    let simulations = match options.sampling {
        // Many schedules are about as good on independent batches, and most jobs shuffle epochs.
        Sampling::Batches(size) if cases.iter().all(|case| has_epochs(case, size)) => {
            let epochs = Simulation {
                sampling: Sampling::Epochs(size),
                draws: own.draws.div_ceil(3),
                ..own
            };
            vec![(1.0 - EPOCHS_WORTH, own), (EPOCHS_WORTH, epochs)]
        }
        Sampling::Exact | Sampling::Declared(_) | Sampling::Batches(_) | Sampling::Epochs(_) => {
            vec![(1.0, own)]
        }
    };
    let objective = LeastError { simulations: &simulations, requirement: None, monitor };
    let runs = options.aim == Aim::Instances && !cases.is_empty();
    let searched = if runs {
        objective.search(&profile.spaces(), budget, options.seed, f64::INFINITY)
    } else {
        Searched::default()
    };
    let certified = (searched.incumbents.iter().rev().take(CANDIDATES_CHECKED).find_map(certify))
        .or_else(|| certify(&by_bound::best(profile, distance)?))
        .ok_or(Error::NothingCertified(class.constants.sigma()))?;
    let depth = match runs {
        true => own.depth(&stages_of(&certified, profile.horizon)).unwrap_or(f64::INFINITY),
        false => (bound(&certified) * training.formulation.spread()).ln() / 2.0,
    };
    Ok(Winner { certified, searched, depth })
}
