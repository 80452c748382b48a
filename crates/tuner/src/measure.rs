//! Whole runs of a finished tuple, and how long any run may be.

use checker::Certified;
use problems::cases::{Case, Cost};
use rayon::prelude::*;
use runtime::{Acceleration, Guard, Interrupt, Plan, Rule};

use crate::heuristics::work::{FULL_HORIZON, HURRIED_HORIZON, SEARCH_HORIZON};

/// How a tuple did on some instances.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measurement {
    pub instances: usize,
    /// `None` if it failed on any.
    pub mean: Option<f64>,
    pub max: Option<f64>,
    /// Whether any cost was extrapolated.
    pub estimated: bool,
    /// Whether the mean may be more than ten times too low. It is then fit to compare, and not to report.
    pub is_far_fetched: bool,
    pub trips: usize,
    /// The mean under a guard on all that a guarded search saw, if it held throughout.
    pub with_twins: Option<f64>,
    /// At a horizon, in place of the costs: the root mean square of the relative distance.
    pub error: Option<f64>,
    /// (evaluations, relative distance) on the first instance that does not start at its solution.
    pub curve: Vec<(f64, f64)>,
}

/// How to run a certified tuple so that its guarantee holds.
pub fn plan_of(certified: &Certified) -> Plan {
    let (constants, rate_per_evaluation) =
        (certified.class().constants, certified.rate_per_evaluation());
    let guard = certified.guard().map(|guard| Guard {
        fallback: guard.fallback.tuple(),
        rule: match guard.head_start {
            Some(evaluations) => Rule::HeadStart { evaluations, kappa: constants.kappa() },
            None => Rule::Pace { allowance: guard.allowance, rate_per_evaluation },
        },
    });
    Plan { guard, ..Plan::of(certified.tuple(), constants.lipschitz()) }
}

/// Measures cocktails to one tolerance.
#[derive(Clone, Copy)]
pub(crate) struct Meter {
    /// In the unknowns of the guarantees that it is given.
    pub(crate) tolerance: f64,
    /// Whether time has run out, so that long runs are extrapolated.
    pub(crate) is_hurried: bool,
    /// What runs in their head starts.
    pub(crate) acceleration: Option<Acceleration>,
}

impl Meter {
    /// `None` if interrupted, or if there are no cases.
    pub(crate) fn measure(
        self,
        cases: &[Case],
        certified: &Certified,
        interrupt: Interrupt,
    ) -> Option<Measurement> {
        let horizon =
            if self.is_hurried { horizon(cases, HURRIED_HORIZON) } else { full_horizon(cases) };
        let bound = Some(certified.evaluations(self.tolerance));
        measure(
            cases,
            Plan { acceleration: self.acceleration, ..plan_of(certified) },
            horizon,
            bound,
            interrupt,
        )
        .filter(|_| !cases.is_empty())
    }

    /// The mean cost, which is infinite if a run fails.
    pub(crate) fn cost(
        self,
        cases: &[Case],
        certified: &Certified,
        interrupt: Interrupt,
    ) -> Option<f64> {
        Some(self.measure(cases, certified, interrupt)?.mean.unwrap_or(f64::INFINITY))
    }
}

/// The time of one evaluation on each case, in units of one entry of a dense matrix.
pub(crate) fn work(cases: &[Case]) -> f64 {
    cases.iter().map(|case| case.problem().operator().work() as f64).sum()
}

fn horizon(cases: &[Case], (budget, fewest, most): (f64, f64, f64)) -> f64 {
    (budget / work(cases)).clamp(fewest, most).floor()
}

/// The longest run in a search. Beyond it a cost is extrapolated.
pub(crate) fn search_horizon(cases: &[Case]) -> f64 {
    horizon(cases, SEARCH_HORIZON)
}

/// The longest run in a measurement.
pub(crate) fn full_horizon(cases: &[Case]) -> f64 {
    horizon(cases, FULL_HORIZON)
}

/// `None` if interrupted. No cost is taken to be above `bound`, the guarantee's.
pub(crate) fn measure(
    cases: &[Case],
    plan: Plan,
    horizon: f64,
    bound: Option<f64>,
    interrupt: Interrupt,
) -> Option<Measurement> {
    let traces: Vec<_> =
        cases.par_iter().map(|case| case.trace(plan, horizon, interrupt)).collect::<Option<_>>()?;
    let bounded = |cost: Cost| match cost {
        Cost::Measured(evaluations) => Some(evaluations),
        Cost::Estimated(_) | Cost::Failed { .. } => {
            cost.evaluations().into_iter().chain(bound).reduce(f64::min)
        }
    };
    let costs: Option<Vec<f64>> = traces.iter().map(|trace| bounded(trace.cost)).collect();
    let mean = costs.as_ref().map(|costs| costs.iter().sum::<f64>() / costs.len() as f64);
    Some(Measurement {
        instances: cases.len(),
        mean,
        // A slower mode may lie under the one whose slope was seen.
        is_far_fetched: mean.is_some_and(|mean| {
            mean > 10.0 * horizon && bound.is_none_or(|bound| bound > 10.0 * mean)
        }),
        max: costs.map(|costs| costs.into_iter().fold(0.0, f64::max)),
        estimated: mean.is_some()
            && traces.iter().any(|trace| !matches!(trace.cost, Cost::Measured(_))),
        trips: traces.iter().filter(|trace| trace.tripped).count(),
        with_twins: None,
        error: None,
        curve: traces
            .into_iter()
            .map(|trace| trace.curve)
            .find(|curve| !curve.is_empty())
            .unwrap_or_default(),
    })
}
