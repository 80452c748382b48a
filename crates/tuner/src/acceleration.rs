//! The search for the step and the memory of Anderson acceleration, and for the length of its head start.

use checker::Certified;
use constraints::Parameters;
use problems::cases::Case;
use rayon::prelude::*;
use runtime::methods::Anderson;
use runtime::{Acceleration, Guard, Interrupt, Plan, Rule};

use crate::measure::{search_horizon, work};
use crate::sample;
use crate::training::Training;

/// Steps over the observed slope. A short one suits rotations, and a long one finds the active bounds sooner.
const STEPS: [f64; 7] = [0.25, 0.5, 1.0, 1.4, 1.8, 2.5, 4.0];
const MEMORIES: [usize; 9] = [2, 3, 5, 8, 12, 16, 20, 28, 40];
/// Where the search starts, as places in those two.
const FIRST: [usize; 2] = [3, 4];
/// Its costs jump from case to case, so it takes more of them than a tuple needs.
const CASES: usize = 24;
/// Where only evaluations count, each difference that is kept must still save this share of them.
const PRICE_OF_MEMORY: f64 = 0.003;
/// The head start is this many times the longest run, since proving a tolerance takes longer than reaching it, and
/// these few evaluations more.
const HEAD_START: (f64, f64) = (4.0, 20.0);
/// ρ⁻ᴴ is part of the guarantee's constant, whose logarithm must stay well below a double's 709.
const MOST_EXPONENT: f64 = 400.0;

pub(crate) struct Accelerated {
    pub(crate) plan: Plan,
    /// The mean time of a run, in units of one entry of a dense matrix.
    pub(crate) work: f64,
    longest: f64,
    pub(crate) candidates: u64,
}

/// The mean time of one evaluation of a tuple, in the same units.
pub(crate) fn work_per_evaluation(cases: &[Case]) -> f64 {
    work(cases) / cases.len().max(1) as f64
}

/// The setting of the fewest evaluations, or if it `counts_arithmetic` of the least work. No run is longer than `most`.
/// `None` if none converges, or if interrupted.
pub(crate) fn search(
    training: &Training,
    counts_arithmetic: bool,
    most: f64,
    interrupt: Interrupt,
) -> Option<Accelerated> {
    let (cases, class) = (sample::of(training.cases(), CASES), training.class());
    let (each, unknowns) = (work_per_evaluation(&cases), cases.first()?.solution().len());
    let (mut best, mut place, mut tried) = (None::<(f64, Accelerated)>, FIRST, Vec::new());
    for axis in [0, 1, 0, 1] {
        let fixed = place;
        for index in 0..[STEPS.len(), MEMORIES.len()][axis] {
            let own = if axis == 0 { [index, fixed[1]] } else { [fixed[0], index] };
            if tried.contains(&own) {
                continue;
            }
            tried.push(own);
            let (alpha, memory) = (STEPS[own[0]] / training.scale.slope, MEMORIES[own[1]]);
            let tuple = Parameters { alpha, ..Parameters::ZERO }.into();
            let guard = Some(Guard {
                fallback: tuple,
                rule: Rule::HeadStart { evaluations: u64::MAX, kappa: f64::INFINITY },
            });
            let plan = Plan {
                acceleration: Some(Acceleration::Anderson { memory }),
                guard,
                ..Plan::of(tuple, class.constants.lipschitz())
            };
            let step = each + Anderson::work(unknowns, memory) as f64;
            let price =
                if counts_arithmetic { step } else { 1.0 + PRICE_OF_MEMORY * memory as f64 };
            // One run that is longer than this would lose by itself, or nearly.
            let cap = best
                .as_ref()
                .map_or(f64::INFINITY, |best| best.0 / price * (cases.len() as f64).min(8.0))
                .min(most)
                .min(search_horizon(&cases));
            let cost = |case: &Case| {
                Some(
                    case.trace(plan, cap, interrupt)?
                        .cost
                        .evaluations()
                        .unwrap_or(f64::INFINITY)
                        .min(2.0 * cap),
                )
            };
            let costs: Vec<f64> = cases.par_iter().map(cost).collect::<Option<_>>()?;
            let (mean, longest) = (
                costs.iter().sum::<f64>() / costs.len() as f64,
                costs.into_iter().fold(0.0, f64::max),
            );
            if best.as_ref().is_none_or(|best| mean * price < best.0) {
                (best, place) = (
                    Some((
                        mean * price,
                        Accelerated { plan, work: mean * step, longest, candidates: 0 },
                    )),
                    own,
                );
            }
        }
    }
    best.map(|best| Accelerated { candidates: tried.len() as u64, ..best.1 })
}

impl Accelerated {
    /// With the guarantee of a head start, after which `fallback` takes over.
    pub(crate) fn certify(&self, fallback: &Certified) -> Option<Certified> {
        let evaluations = (HEAD_START.0 * self.longest + HEAD_START.1)
            .min(MOST_EXPONENT / fallback.speed())
            .min(1e9);
        fallback.after_head_start(self.plan.tuple, evaluations.ceil() as u64).ok()
    }
}
