//! Decides when a lane's run is over, and what it cost.

use kernel::{Each, Layout, Real, with_lanes};
use runtime::methods::Reading;
use runtime::{Guard, Progress, Watch};

use super::case::{DIVERGED, Mark};
use super::{Case, Cost};

/// Distances and residuals are in the model's units, and all distances but `first_distance` are squared.
pub(super) struct Termination<'a, T> {
    layout: Layout,
    case: &'a Case,
    /// It asks for a look at half of a lane's cap, and then at its cap.
    watch: Watch<T>,
    first_residual: f64,
    first_distance: f64,
    /// The distance that ends a run, and the one that fails it.
    goal: Each<T>,
    lost: f64,
    longest: f64,
    distance: Each<T>,
    distance_before: Each<T>,
    caps: Vec<f64>,
    middles: Vec<Option<Mark>>,
}

impl<'a, T: Real> Termination<'a, T> {
    /// With r(z₀), the model's unit of distance, and the most evaluations that a lane can count.
    pub(super) fn new(
        layout: Layout,
        case: &'a Case,
        guard: Option<Guard>,
        (residual, length, longest): (f64, f64, f64),
    ) -> Self {
        let (zero, first_distance) = (Each::all(0.0), case.first_distance / length);
        Self {
            layout,
            case,
            watch: Watch::new(layout, guard.map(|guard| guard.rule)),
            first_residual: residual / length,
            first_distance,
            goal: zero,
            // The lanes and `outcome` must compare with the same number.
            lost: T::nearest((DIVERGED * first_distance).powi(2)).into(),
            longest,
            distance: zero,
            distance_before: zero,
            caps: vec![0.0; layout.runs],
            middles: vec![None; layout.runs],
        }
    }

    /// Starts checking a run with this cap, or leaves the lane idle.
    pub(super) fn load(&mut self, lane: usize, cap: Option<f64>) {
        let goal = cap.map_or(-1.0, |_| (self.case.target * self.first_distance).powi(2));
        self.layout.set(&mut self.goal, lane, goal);
        self.layout.set(&mut self.distance, lane, self.first_distance.powi(2));
        let Some(cap) = cap else { return self.watch.rest(lane) };
        (self.caps[lane], self.middles[lane]) = (T::nearest(cap.min(self.longest)).into(), None);
        self.watch.start(lane, self.first_residual);
        self.watch.look_at(lane, -1.0, self.caps[lane] / 2.0);
    }

    /// Takes in one iteration of so many `evaluations`. True if some lane needs a look.
    pub(super) fn record(&mut self, reading: &Reading<T>, evaluations: u32) -> bool {
        with_lanes!(s: T => {
            let (before, mut distance) = (s.load(&self.distance), s.load(&reading.distance));
            let [improved, is_quiet] = self.watch.record(s, s.sqrt(s.load(&reading.residual)), evaluations);
            if self.watch.is_guarded() {
                distance = s.select(improved, distance, before);
            }
            s.store(&mut self.distance_before, before);
            s.store(&mut self.distance, distance);
            // Each comparison is false for a NaN.
            let is_under_way = s.and(s.less(s.load(&self.goal), distance), s.at_most(distance, s.constant(self.lost)));
            s.any(s.not(s.and(is_quiet, is_under_way)))
        })
    }

    /// The cost of a busy lane's run, if it is over.
    pub(super) fn outcome(&mut self, lane: usize, stride: u32) -> Option<Cost> {
        let Progress { evaluations, first, latest, .. } = self.watch.progress(lane);
        let (evaluations, distance, cap) =
            (evaluations as f64, self.distance.get(lane), self.caps[lane]);
        let mark =
            |evaluations: f64, squared: f64| (evaluations, squared.sqrt() / self.first_distance);
        let now = mark(evaluations, distance);
        if distance <= self.goal.get(lane) {
            return Some(self.case.crossing(
                mark(evaluations - f64::from(stride), self.distance_before.get(lane)),
                now,
            ));
        }
        // A run that is growing at its cap will trip, though its best point is still good.
        if self.watch.has_tripped(lane) || (evaluations >= cap && latest > first) {
            return Some(Case::failure((evaluations, latest / first)));
        }
        if distance.is_nan() || distance > self.lost {
            return Some(Case::failure(now));
        }
        if evaluations < if self.middles[lane].is_some() { cap } else { cap / 2.0 } {
            return None;
        }
        if evaluations >= cap {
            return Some(self.case.extrapolation(self.middles[lane].unwrap_or((0.0, 1.0)), now));
        }
        self.middles[lane] = Some(now);
        self.watch.look_at(lane, -1.0, cap);
        None
    }
}
