//! Decides when a lane's run is over, and what it cost.

use pulp::Simd;
use runtime::{BLOW_UP, GuardRule};

use crate::case::{DIVERGED, Mark};
use crate::model::Model;
use crate::real::{Lanes, Real, Vector};
use crate::steps::Reading;
use crate::{Case, Cost, Rules};

/// Distances and residuals are in the model's units, and all but `first_distance` are squared.
pub(crate) struct Termination<'a, S: Simd, T: Real> {
    lanes: Lanes<S, T>,
    case: &'a Case,
    guard: Option<GuardRule>,
    first_residual: f64,
    first_distance: f64,
    /// The distance that ends a run, and the one that fails it.
    goal: f64,
    lost: f64,
    /// The residual that trips the guard at once.
    ceiling: f64,
    stride: f64,
    longest: f64,
    evaluations: Vector<S, T>,
    /// The next count of evaluations at which the lane needs a look: half its cap, then its cap.
    alarm: Vector<S, T>,
    /// 1 in a lane that has a tuple, else 0.
    busy: Vector<S, T>,
    distance: Vector<S, T>,
    distance_before: Vector<S, T>,
    residual: Vector<S, T>,
    least_residual: Vector<S, T>,
    /// The most that the least residual may be.
    allowed: Vector<S, T>,
    caps: Vec<f64>,
    middles: Vec<Option<Mark>>,
}

impl<'a, S: Simd, T: Real> Termination<'a, S, T> {
    #[inline(always)]
    pub(crate) fn new(lanes: Lanes<S, T>, model: &Model<'a, T>, rules: &Rules) -> Self {
        let (zero, case) = (lanes.constant(0.0), model.case);
        let first_distance = case.first_distance / model.length;
        // The lanes and `outcome` must compare with the same numbers.
        let rounded = |x: f64| T::nearest(x).into();
        let first_residual = rounded(model.first_residual(rules.lipschitz).powi(2));
        Self {
            lanes,
            case,
            guard: rules.guard,
            first_residual,
            ceiling: rounded(BLOW_UP * BLOW_UP * first_residual),
            first_distance,
            goal: rounded((case.target * first_distance).powi(2)),
            lost: rounded((DIVERGED * first_distance).powi(2)),
            stride: 1.0,
            longest: model.longest,
            evaluations: zero,
            alarm: zero,
            busy: zero,
            distance: zero,
            distance_before: zero,
            residual: zero,
            least_residual: zero,
            allowed: zero,
            caps: vec![0.0; Lanes::<S, T>::WIDTH],
            middles: vec![None; Lanes::<S, T>::WIDTH],
        }
    }

    /// Starts checking a run with this cap, or leaves the lane idle.
    #[inline(always)]
    pub(crate) fn load(&mut self, index: usize, cap: Option<f64>) {
        let s = self.lanes;
        let allowance = self.guard.map_or(0.0, |guard| guard.allowance);
        (self.caps[index], self.middles[index]) =
            (T::nearest(cap.unwrap_or(0.0).min(self.longest)).into(), None);
        s.set(&mut self.busy, index, f64::from(cap.is_some()));
        s.set(&mut self.evaluations, index, 0.0);
        s.set(&mut self.alarm, index, self.caps[index] / 2.0);
        s.set(&mut self.distance, index, self.first_distance.powi(2));
        s.set(&mut self.least_residual, index, self.first_residual);
        s.set(
            &mut self.allowed,
            index,
            if cap.is_some() { allowance.powi(2) * self.first_residual } else { 0.0 },
        );
    }

    /// Takes in one iteration. True if some lane needs a look.
    #[inline(always)]
    pub(crate) fn record(&mut self, reading: Reading<S, T>) -> bool {
        let s = self.lanes;
        let zero = s.constant(0.0);
        self.stride = reading.evaluations;
        self.evaluations = s.add(self.evaluations, s.constant(self.stride));
        self.distance_before = self.distance;
        // Each comparison is false for a NaN.
        let mut quiet = s.less(self.evaluations, self.alarm);
        if let Some(guard) = self.guard {
            let better = s.less(reading.residual, self.least_residual);
            let rate = guard.rate_per_evaluation;
            self.residual = reading.residual;
            self.least_residual = s.select(better, reading.residual, self.least_residual);
            self.distance = s.select(better, reading.distance, self.distance);
            self.allowed =
                s.mul(self.allowed, s.constant(if self.stride > 1.0 { rate * rate } else { rate }));
            let ceiling = s.constant(self.ceiling);
            quiet = s.and(quiet, s.at_most(self.residual, ceiling));
            quiet = s.and(quiet, s.at_most(self.least_residual, self.allowed));
        } else {
            self.distance = reading.distance;
        }
        quiet = s.and(quiet, s.less(s.constant(self.goal), self.distance));
        quiet = s.and(quiet, s.at_most(self.distance, s.constant(self.lost)));
        s.any(s.less(zero, s.select(quiet, zero, self.busy)))
    }

    /// The cost of a busy lane's run, if it is over.
    #[inline(always)]
    pub(crate) fn outcome(&mut self, index: usize) -> Option<Cost> {
        let s = self.lanes;
        let (evaluations, distance) =
            (s.get(&self.evaluations, index), s.get(&self.distance, index));
        let mark =
            |evaluations: f64, squared: f64| (evaluations, squared.sqrt() / self.first_distance);
        if distance <= self.goal {
            let before = mark(evaluations - self.stride, s.get(&self.distance_before, index));
            return Some(self.case.crossing(before, mark(evaluations, distance)));
        }
        if self.guard.is_some() {
            let growth = s.get(&self.residual, index) / self.first_residual;
            let keeps_up = s.get(&self.least_residual, index) <= s.get(&self.allowed, index);
            let bounded = s.get(&self.residual, index) <= self.ceiling;
            // A run that is growing at its cap will trip, though its best point is still good.
            if !(keeps_up && bounded) || (evaluations >= self.caps[index] && growth > 1.0) {
                return Some(Case::failure((evaluations, growth.sqrt())));
            }
        }
        if distance.is_nan() || distance > self.lost {
            return Some(Case::failure(mark(evaluations, distance)));
        }
        if evaluations < s.get(&self.alarm, index) {
            return None;
        }
        let now = mark(evaluations, distance);
        if evaluations >= self.caps[index] {
            return Some(self.case.extrapolation(self.middles[index].unwrap_or((0.0, 1.0)), now));
        }
        self.middles[index] = Some(now);
        s.set(&mut self.alarm, index, self.caps[index]);
        None
    }
}
