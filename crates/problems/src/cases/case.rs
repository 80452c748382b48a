//! A problem with its solution, on which the cost of a tuple can be measured.

use std::sync::Arc;

use constraints::description::ProblemClass;

use runtime::vector::{add_scaled, distance, norm, range, scaled_distance};
use runtime::{Inclusion, Interrupt, Plan, Prox, Run};

use crate::matrix::SingleValues;
use crate::random::Stream;
use crate::{Problem, solution};

#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) problem: Arc<Problem>,
    pub(crate) solution: Arc<Vec<f64>>,
    /// (s, −s∘z\*) for each coordinate, where s∘(x − z\*) is the error in the user's unknowns, up to
    /// a factor that makes the largest s 1. All distances are of that error.
    pub(crate) metric: Arc<Vec<(f64, f64)>>,
    /// F(z₀).
    pub(crate) f_start: Arc<Vec<f64>>,
    /// The batch runs on `gain`·F, which has the same solution.
    pub(crate) gain: f64,
    /// A single-precision copy, which the batch runs in place of the problem.
    pub(crate) single: Option<Arc<Single>>,
    /// ‖z₀ − z\*‖, or 0 if the start is the solution as far as doubles can tell.
    pub(crate) first_distance: f64,
    pub(crate) tolerance: f64,
    /// The relative distance at which a run ends: the tolerance, or more if the solution is not
    /// known that closely.
    pub(crate) target: f64,
}

/// See [`super::in_single_precision`].
#[derive(Debug)]
pub(crate) struct Single {
    /// L.
    pub(crate) unit: f64,
    pub(crate) values: Arc<SingleValues>,
    pub(crate) offset: Vec<f32>,
    pub(crate) prox: Prox,
    pub(crate) start: Vec<f64>,
    pub(crate) metric: Vec<(f32, f32)>,
}

/// The evaluations that a tuple needs on a case.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cost {
    Measured(f64),
    /// Extrapolated from the slope of a run that was cut short.
    Estimated(f64),
    /// The run diverged, stalled or tripped its guard. ln(distance) grew this much per evaluation.
    Failed {
        growth: f64,
    },
}

impl Cost {
    pub fn evaluations(self) -> Option<f64> {
        match self {
            Self::Measured(evaluations) | Self::Estimated(evaluations) => Some(evaluations),
            Self::Failed { .. } => None,
        }
    }
}

/// One whole run.
#[derive(Clone, Debug)]
pub struct Trace {
    pub cost: Cost,
    pub tripped: bool,
    /// (evaluations, relative distance) at no more than a few hundred evenly spaced iterations.
    pub curve: Vec<(f64, f64)>,
}

/// A number of evaluations, and the relative distance after them.
pub(crate) type Mark = (f64, f64);

impl Case {
    /// Finds the solution of a problem of `class`. `None` if interrupted.
    pub fn new(
        problem: Problem,
        class: &ProblemClass,
        tolerance: f64,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let (solution, error) = solution::find(&problem, class, tolerance / 100.0, interrupt)?;
        let resolution = 4.0 * class.constants.kappa().min(1e12) * f64::EPSILON * norm(&solution);
        let largest = problem.scales().map_or(1.0, |scales| range(scales).1);
        let scale = |i: usize| problem.scales().map_or(1.0, |scales| scales[i] / largest);
        let metric = solution.iter().enumerate().map(|(i, z)| (scale(i), -scale(i) * z)).collect();
        let is_apart = distance(problem.start(), &solution) > resolution;
        let first_distance =
            Some(scaled_distance(problem.scales(), problem.start(), &solution) / largest)
                .filter(|&d| is_apart && d > 1e-140);
        let target = first_distance
            .map_or(tolerance, |d| (resolution.max(4.0 * error) / d).clamp(tolerance, 0.5));
        Some(Self {
            f_start: Arc::new(problem.value(problem.start())),
            problem: Arc::new(problem),
            solution: Arc::new(solution),
            metric: Arc::new(metric),
            gain: 1.0,
            single: None,
            first_distance: first_distance.unwrap_or(0.0),
            tolerance,
            target,
        })
    }

    /// The case of [`Problem::perturbed`].
    pub fn perturbed(
        &self,
        class: &ProblemClass,
        index: u64,
        interrupt: Interrupt,
    ) -> Option<Self> {
        Self::new(self.problem.perturbed(index), class, self.tolerance, interrupt)
    }

    /// The same case with F multiplied by `gain`, for the batch.
    pub fn with_gain(&self, gain: f64) -> Self {
        Self { gain, ..self.clone() }
    }

    pub fn gain(&self) -> f64 {
        self.gain
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn solution(&self) -> &[f64] {
        &self.solution
    }

    /// About the largest magnitude of an eigenvalue of F′ at the solution.
    pub fn local_slope(&self) -> f64 {
        self.power_iteration(|_| ())
    }

    /// The same along the face of the set that the solution lies on, for a problem with this L.
    pub fn slope_on_face(&self, lipschitz: f64) -> f64 {
        let (mut pushed, reach) = (self.solution.to_vec(), self.reach());
        add_scaled(&mut pushed, -1.0 / lipschitz, &self.problem.value(&self.solution));
        self.power_iteration(|direction| {
            let (mut moved, share) = (pushed.clone(), reach / norm(direction));
            add_scaled(&mut moved, share, direction);
            self.problem.prox(1.0 / lipschitz, &mut moved);
            for (out, (moved, z)) in direction.iter_mut().zip(moved.iter().zip(&*self.solution)) {
                *out = (moved - z) / share;
            }
        })
    }

    /// The step of a finite difference.
    fn reach(&self) -> f64 {
        1e-4 * self.first_distance.max(norm(&self.solution))
    }

    /// On F′ at the solution, followed by the linear map `restrict`.
    fn power_iteration(&self, restrict: impl Fn(&mut [f64])) -> f64 {
        let (reach, at_solution) = (self.reach(), self.problem.value(&self.solution));
        let mut direction = Stream::new("slope", &[]).normals(self.solution.len());
        let mut slopes = [0.0; 24];
        for slope in &mut slopes {
            let (mut point, length) = (self.solution.to_vec(), norm(&direction));
            add_scaled(&mut point, reach / length, &direction);
            direction = self.problem.value(&point);
            add_scaled(&mut direction, -1.0, &at_solution);
            restrict(&mut direction);
            *slope = norm(&direction) / reach;
        }
        // With complex eigenvalues the growth swings from step to step.
        slopes[16..].iter().sum::<f64>() / 8.0
    }

    /// Whether the start is already the solution, so that every tuple costs nothing.
    pub fn is_trivial(&self) -> bool {
        self.first_distance == 0.0
    }

    /// The relative distance from x to the solution, and the least that can be told from 0.
    pub fn error(&self, x: &[f64]) -> (f64, f64) {
        (self.distance(x) / self.first_distance, self.target)
    }

    /// From x to the solution.
    fn distance(&self, x: &[f64]) -> f64 {
        let scales = self.problem.scales();
        scaled_distance(scales, x, &self.solution) / scales.map_or(1.0, |scales| range(scales).1)
    }

    /// The cost of a run whose last iteration, from `before` to `after`, reached the target.
    pub(crate) fn crossing(&self, before: Mark, after: Mark) -> Cost {
        // A run may land on the solution exactly, and its last iteration still counts for something.
        let fall = (before.1 / after.1.max(f64::EPSILON * self.target)).ln();
        let evaluations = before.0
            + (after.0 - before.0) * ((before.1 / self.target).ln() / fall).clamp(0.0, 1.0);
        if self.target > self.tolerance {
            return Cost::Estimated(evaluations * self.tolerance.ln() / self.target.ln());
        }
        Cost::Measured(evaluations)
    }

    /// The cost of a run that was stopped at `end`, from its slope since `middle`.
    pub(crate) fn extrapolation(&self, middle: Mark, end: Mark) -> Cost {
        let slope = |from: Mark| (from.1 / end.1).ln() / (end.0 - from.0);
        // The distance oscillates under momentum, so a rise since the middle may be chance.
        let speed =
            Some(slope(middle)).filter(|&speed| speed > 0.0).unwrap_or(slope((0.0, 1.0)) / 4.0);
        if speed > 0.0 && speed.is_finite() {
            return Cost::Estimated(end.0 + (end.1 / self.tolerance).ln() / speed);
        }
        Self::failure(end)
    }

    pub(crate) fn failure((evaluations, distance): Mark) -> Cost {
        Cost::Failed {
            growth: if distance.is_nan() {
                1e3
            } else {
                (distance.ln() / evaluations).clamp(-1e3, 1e3)
            },
        }
    }

    /// Runs `plan` on the problem as given, for at most `horizon` evaluations. `None` if interrupted.
    pub fn trace(&self, plan: Plan, horizon: f64, interrupt: Interrupt) -> Option<Trace> {
        if self.is_trivial() {
            return Some(Trace { cost: Cost::Measured(0.0), tripped: false, curve: Vec::new() });
        }
        let mut run = Run::new(plan, self.problem.start());
        let (mut curve, mut stride) = (vec![(0.0, 1.0)], 1u64);
        let (mut before, mut middle) = ((0.0, 1.0), (0.0, 1.0));
        for iteration in 1u64.. {
            run.step(&*self.problem);
            let now = (run.evaluations() as f64, self.distance(run.answer()) / self.first_distance);
            let cost = match now.1 {
                reached if reached <= self.target => Some(self.crossing(before, now)),
                lost if lost.is_nan() || lost > DIVERGED => Some(Self::failure(now)),
                _ if now.0 >= horizon => Some(self.extrapolation(middle, now)),
                _ => None,
            };
            if now.1.is_finite() && (cost.is_some() || iteration.is_multiple_of(stride)) {
                curve.push(now);
            }
            if let Some(cost) = cost {
                return Some(Trace { cost, tripped: run.tripped_at().is_some(), curve });
            }
            if curve.len() > 256 {
                (curve, stride) = (curve.into_iter().step_by(2).collect(), stride * 2);
            }
            if iteration.is_multiple_of(64) && interrupt() {
                break;
            }
            (before, middle) = (now, if now.0 <= horizon / 2.0 { now } else { middle });
        }
        None
    }
}

/// A relative distance beyond this is divergence.
pub(crate) const DIVERGED: f64 = 1e8;
