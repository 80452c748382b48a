//! A search space, and the axes that charts are made of.

use std::f64::consts::FRAC_1_SQRT_2;

use constraints::description::{Scheme, Tuple};
use constraints::{Constants, Theorem};

use crate::heuristics::chart::OVERHANG;

pub(crate) type Point = Vec<f64>;

type Chart<T> = dyn Fn(&[f64]) -> T + Send + Sync;

/// A family of tuples, or of schedules.
pub(crate) struct SearchSpace<T = Tuple> {
    /// Known good points, at least one, where a search starts.
    pub(crate) starts: Vec<Point>,
    /// Takes any finite point: a simplex may leave the box.
    chart: Box<Chart<T>>,
}

/// From `low` at 0 to `high` at 1, in equal ratios.
pub(crate) fn geometric(u: f64, (low, high): (f64, f64)) -> f64 {
    low * (high / low).powf(u.clamp(-OVERHANG, 1.0 + OVERHANG))
}

/// The inverse of [`geometric`], within the box.
pub(crate) fn place(value: f64, (low, high): (f64, f64)) -> f64 {
    ((value / low).ln() / (high / low).ln()).clamp(0.0, 1.0)
}

pub(crate) fn linear(u: f64, (least, span): (f64, f64)) -> f64 {
    least + span * u
}

impl<T: 'static> SearchSpace<T> {
    pub(crate) fn new(
        starts: Vec<Point>,
        chart: impl Fn(&[f64]) -> T + Send + Sync + 'static,
    ) -> Self {
        Self { starts, chart: Box::new(chart) }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.starts[0].len()
    }

    pub(crate) fn tuple(&self, point: &[f64]) -> T {
        (self.chart)(point)
    }

    pub(crate) fn map<U: 'static>(
        self,
        change: impl Fn(T) -> U + Send + Sync + 'static,
    ) -> SearchSpace<U> {
        let Self { starts, chart } = self;
        SearchSpace::new(starts, move |u| change(chart(u)))
    }
}

impl SearchSpace {
    /// The same parameters in `scheme`. A search space of `unprojected` has η = 0 throughout.
    pub(crate) fn in_scheme(self, scheme: Scheme) -> Self {
        self.map(move |tuple| match tuple {
            Tuple::Five(parameters) if scheme == Scheme::Unprojected => {
                Tuple::Unprojected(parameters)
            }
            own => own,
        })
    }

    pub(crate) fn of_theorem(theorem: Theorem, constants: Constants) -> Self {
        // Extragradient with the longest step that the theorem allows, and with the textbooks' steps.
        let starts = [1.0, FRAC_1_SQRT_2, 0.5].map(|step| vec![step, 0.0, 0.0, 0.0]);
        Self::new(starts.into(), move |u| theorem.chart(constants, [u[0], u[1], u[2], u[3]]).into())
    }
}
