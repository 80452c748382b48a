//! The error of runs at a horizon, on draws that every candidate shares.

use constraints::description::Stage;
use problems::cases::Case;
use problems::random::Stream;
use problems::sampling::Sampling;
use rayon::prelude::*;
use runtime::{Interrupt, Plan, Run};

use crate::Measurement;
use crate::heuristics::horizon::CURVE_POINTS;

/// The logarithm of a relative distance at which a run has diverged.
pub(super) const DIVERGED: f64 = 20.0;

/// The most work between two questions to the interrupt, in entries of a dense matrix.
const UNINTERRUPTED: f64 = 1e7;

#[derive(Clone, Copy)]
pub(super) struct Simulation<'a> {
    pub(super) cases: &'a [Case],
    pub(super) sampling: Sampling,
    /// For each case.
    pub(super) draws: u64,
    /// Simulations with the same purpose and seed have the same draws.
    pub(super) purpose: &'static str,
    pub(super) seed: u64,
    /// The guard and L. Its tuple is replaced by the stages'.
    pub(super) plan: Plan,
    pub(super) interrupt: Interrupt<'a>,
}

/// How one run ended.
struct Ended {
    /// Of the relative distance.
    logarithm: f64,
    /// The same, extrapolated to the horizon from where the run met the reference solution.
    depth: f64,
    tripped: bool,
    curve: Vec<(f64, f64)>,
}

/// The logarithm of the root mean square, from logarithms.
fn root_mean_square(logarithms: impl Iterator<Item = f64> + Clone) -> f64 {
    let (largest, count) =
        (logarithms.clone().fold(f64::MIN, f64::max), logarithms.clone().count());
    largest
        + (logarithms.map(|own| (2.0 * (own - largest)).exp()).sum::<f64>() / count as f64).ln()
            / 2.0
}

impl Simulation<'_> {
    /// The time of one evaluation in every run, in units of one entry of a dense matrix.
    pub(super) fn work(cases: &[Case], sampling: Sampling) -> f64 {
        cases.iter().map(|case| case.problem().sampled_work(sampling)).sum()
    }

    fn run(&self, index: usize, draw: u64, stages: &[Stage], looks: u64) -> Option<Ended> {
        let (case, horizon) =
            (&self.cases[index], stages.iter().map(|stage| stage.evaluations).sum::<u64>());
        let problem = case
            .problem()
            .sampled(self.sampling, Stream::new(self.purpose, &[self.seed, index as u64, draw]));
        let mut run =
            Run::new(Plan { tuple: stages.first()?.tuple, ..self.plan }, case.problem().start());
        let (mut curve, mut end, stride) = (vec![(0.0, 1.0)], 0, horizon.div_ceil(looks));
        let work = case.problem().sampled_work(self.sampling);
        let patience = ((UNINTERRUPTED / work) as u64).clamp(1, 1024);
        'stages: for stage in stages {
            run.begin(stage.tuple);
            end += stage.evaluations;
            while run.evaluations() + run.next_evaluations() <= end {
                run.step(&problem);
                if run.evaluations() % patience < 2 && (self.interrupt)() {
                    return None;
                }
                if run.evaluations() >= stride * curve.len() as u64 {
                    let (error, least) = case.error(run.answer());
                    curve.push((run.evaluations() as f64, error));
                    if error.is_nan()
                        || error.ln() > DIVERGED
                        || (error <= least && self.sampling == Sampling::Exact)
                    {
                        break 'stages;
                    }
                }
            }
        }
        let (error, made) = (case.error(run.answer()).0, run.evaluations().max(1) as f64);
        let logarithm =
            if error.is_nan() { DIVERGED } else { error.max(f64::EPSILON).ln().min(DIVERGED) };
        let unused = (horizon - run.evaluations()).saturating_sub(1) as f64;
        curve.retain(|point| point.1.is_finite());
        Some(Ended {
            logarithm,
            depth: logarithm * (1.0 + unused / made),
            tripped: run.tripped_at().is_some(),
            curve,
        })
    }

    fn runs(&self, stages: &[Stage], looks: u64) -> Option<Vec<Ended>> {
        let all = (0..self.cases.len() * self.draws as usize).into_par_iter();
        all.map(|k| self.run(k / self.draws as usize, k as u64 % self.draws, stages, looks))
            .collect()
    }

    /// The logarithm of the root mean square of the relative distance. `None` if interrupted.
    pub(super) fn depth(&self, stages: &[Stage]) -> Option<f64> {
        let looks = if self.sampling == Sampling::Exact { u64::MAX } else { 8 };
        Some(root_mean_square(self.runs(stages, looks)?.iter().map(|run| run.depth)))
    }

    /// `None` if interrupted, or if there are no cases.
    pub(super) fn measure(&self, stages: &[Stage]) -> Option<Measurement> {
        let runs = self.runs(stages, CURVE_POINTS).filter(|runs| !runs.is_empty())?;
        let (first, logarithm) =
            (&runs[..self.draws as usize], root_mean_square(runs.iter().map(|run| run.logarithm)));
        let mean_at = |k: usize| {
            let squares: Option<f64> =
                first.iter().map(|run| Some(run.curve.get(k)?.1.powi(2))).sum();
            Some((first[0].curve[k].0, (squares? / first.len() as f64).sqrt()))
        };
        Some(Measurement {
            instances: self.cases.len(),
            error: (logarithm < DIVERGED / 2.0).then(|| logarithm.exp()),
            trips: runs.iter().filter(|run| run.tripped).count(),
            curve: (0..first[0].curve.len()).map_while(mean_at).collect(),
            ..Measurement::default()
        })
    }
}
