//! Charts from a unit box onto families of tuples.
//!
//! The best tuples usually cost one evaluation, which needs η = 0 and β = 0 or τ = 0. A search of
//! all five parameters never lands there, so each such face has its own chart.

mod bold;

pub(crate) use bold::REACH;
use constraints::{Constants, NineParameters, Parameters, Theorem, Tuple};

pub(crate) type Point = Vec<f64>;

type Chart = dyn Fn(&[f64]) -> Tuple + Send + Sync;

pub(crate) struct Face {
    /// Known good points, at least one, where a search starts.
    pub(crate) seeds: Vec<Point>,
    /// Takes any finite point: a simplex may leave the box.
    chart: Box<Chart>,
}

/// From `low` at 0 to `high` at 1 in equal ratios, and half as far again on either side.
fn geometric(u: f64, low: f64, high: f64) -> f64 {
    low * (high / low).powf(u.clamp(-0.5, 1.5))
}

fn place(value: f64, low: f64, high: f64) -> f64 {
    ((value / low).ln() / (high / low).ln()).clamp(0.0, 1.0)
}

/// What sets the ranges of a chart.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) constants: Constants,
    /// The size of F′ that steps are measured against: L, or less where the instances show less.
    pub(crate) slope: f64,
}

/// Where a one-evaluation tuple puts its correction.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Correction {
    /// In τ, as OGDA does.
    Optimism,
    /// In β, as Nesterov's method does. On a free affine problem this is the same with τ = αβ.
    LookAhead,
}

/// α is between this share of α + 2τ and all of it.
const LEAST_SHARE: f64 = 0.04;

impl Face {
    pub(crate) fn new(
        seeds: Vec<Point>,
        chart: impl Fn(&[f64]) -> Tuple + Send + Sync + 'static,
    ) -> Self {
        Self { seeds, chart: Box::new(chart) }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.seeds[0].len()
    }

    pub(crate) fn tuple(&self, point: &[f64]) -> Tuple {
        (self.chart)(point)
    }

    pub(crate) fn of_theorem(theorem: Theorem, constants: Constants) -> Self {
        let seeds =
            vec![vec![1.0, 0.0, 0.0, 0.0], vec![1.0, 0.3, 0.0, 0.1], vec![0.7, 0.0, 0.0, 0.0]];
        Self::new(seeds, move |u| theorem.chart(constants, [u[0], u[1], u[2], u[3]]).into())
    }
}

impl Scale {
    pub(crate) fn of_class(constants: Constants) -> Self {
        Self { constants, slope: constants.lipschitz() }
    }

    pub(crate) fn sigma(self) -> f64 {
        (self.constants.mu() / self.slope).min(1.0)
    }

    /// γ from 0 to beyond what the best accelerated method uses.
    fn momentum(self, u: f64) -> f64 {
        1.0 - geometric(u.max(0.0), 1.0, self.sigma().sqrt().min(0.3) / 2.0)
    }

    fn place_of_momentum(self, gamma: f64) -> f64 {
        place(1.0 - gamma, 1.0, self.sigma().sqrt().min(0.3) / 2.0)
    }

    /// The coordinates are (size, momentum, correction). A real eigenvalue λ is stable while
    /// (α + 2τ)λ < 2(1 + γ), and the best tuples are close to that edge, so `size` is the share of it
    /// that is used, at most `reach`. This lays the valley of good tuples along the axes.
    pub(crate) fn one_evaluation(self, correction: Correction, reach: f64) -> Face {
        let locate = |alpha, gamma, tau| self.locate(reach, alpha, gamma, tau);
        let (sigma, r) = (self.sigma(), 1.0 - self.sigma().sqrt());
        let seeds = vec![
            locate(0.55, 0.0, 0.45),
            // Triple momentum, Nesterov's method and Polyak's, the last a little inside its edge.
            locate(1.0 + r, r * r / (2.0 - r), r * r / (2.0 - r)),
            locate(1.0, r / (2.0 - r), r / (2.0 - r)),
            locate(3.6 / (2.0 - r).powi(2), (r / (2.0 - r)).powi(2), 0.0),
            locate(1.9 / (1.0 + sigma), 0.5 * r, 0.45 * r),
            locate(0.7, 0.35, 0.8),
        ];
        Face::new(seeds, move |u| {
            let size = (0.25 + u[0] * (reach - 0.25)).clamp(0.01, 20.0);
            self.with_size(correction, size, u[1], u[2]).into()
        })
    }

    /// The point of that chart with these parameters, in units of the slope.
    fn locate(self, reach: f64, alpha: f64, gamma: f64, tau: f64) -> Point {
        let size = (alpha + 2.0 * tau) / (2.0 + 2.0 * gamma);
        vec![
            (size - 0.25) / (reach - 0.25),
            self.place_of_momentum(gamma),
            place(alpha / (alpha + 2.0 * tau), 1.0, LEAST_SHARE),
        ]
    }

    fn with_size(
        self,
        correction: Correction,
        size: f64,
        momentum: f64,
        corrected: f64,
    ) -> Parameters {
        let gamma = self.momentum(momentum);
        let total = size * (2.0 + 2.0 * gamma);
        let alpha = total * geometric(corrected.max(0.0), 1.0, LEAST_SHARE);
        let tau = (total - alpha) / 2.0;
        let (beta, tau) =
            if correction == Correction::Optimism { (0.0, tau) } else { (tau / alpha, 0.0) };
        Parameters { alpha, beta, gamma, eta: 0.0, tau }.for_scale(self.slope)
    }

    /// The one-evaluation chart with momentum or correction left out, and sizes down to σ, which a
    /// method with no correction needs on a rotation.
    pub(crate) fn classical(self, momentum: bool, correction: Option<Correction>) -> Face {
        let least = if correction.is_some() { 0.1 } else { self.sigma().min(0.2) / 4.0 };
        let (r, size) = (1.0 - self.sigma().sqrt(), |size| place(size, least, 1.3));
        let seeds =
            [(0.75, 0.0, 0.3), (0.9, (r / (2.0 - r)).powi(2), 0.1), (2.0 * least, 0.0, 0.4)].map(
                |(at, gamma, corrected)| {
                    let others = [
                        momentum.then(|| self.place_of_momentum(gamma)),
                        correction.map(|_| corrected),
                    ];
                    [size(at)].into_iter().chain(others.into_iter().flatten()).collect()
                },
            );
        Face::new(seeds.to_vec(), move |u| {
            let (held, corrected) =
                (if momentum { u[1] } else { 0.0 }, correction.map_or(0.0, |_| u[u.len() - 1]));
            self.with_size(
                correction.unwrap_or(Correction::Optimism),
                geometric(u[0], least, 1.3),
                held,
                corrected,
            )
            .into()
        })
    }

    /// (α, η), and if `full` also (γ, β, τ).
    pub(crate) fn two_evaluations(self, full: bool) -> Face {
        let seed = |alpha, eta, gamma| {
            let point = [
                place(alpha, 0.1, 4.0),
                place(eta, 0.1, 5.0),
                self.place_of_momentum(gamma),
                0.0,
                0.0,
            ];
            point[..if full { 5 } else { 2 }].to_vec()
        };
        Face::new(vec![seed(0.9, 0.9, 0.0), seed(0.5, 1.5, 0.3), seed(3.0, 0.8, 0.0)], move |u| {
            let rest = |i: usize| u.get(i).map_or(0.0, |u| u.clamp(0.0, 2.0));
            let (alpha, eta) = (geometric(u[0], 0.1, 4.0), geometric(u[1], 0.1, 5.0));
            let (beta, tau) = (1.5 * rest(3).powi(2), rest(4).powi(2));
            Parameters { alpha, beta, gamma: self.momentum(rest(2)), eta, tau }
                .for_scale(self.slope)
                .into()
        })
    }

    /// x⁺ = y − (a∇f(z) + b∇f(y))/L with a = t₄ + t₅ and b = t₃t₆ − t₅, so six coordinates suffice:
    /// t₂, t₈, the step t₂t₉ that reaches y through v, t₃, a and b.
    pub(crate) fn nine(self) -> Face {
        let (theta, lipschitz) = (self.sigma().sqrt(), self.constants.lipschitz());
        let (least, stretch) = (theta.min(0.5) / 3.0, lipschitz / self.slope);
        let seed = |t2: f64, t8: f64, step: f64, t3: f64, a: f64, b: f64| {
            vec![
                place(t2, least, 1.0),
                place(t8, least, 1.0),
                place(step, 0.25, 8.0),
                t3 / 2.5,
                a / 4.0,
                (b + 1.0) / 4.0,
            ]
        };
        let papers = |delta: f64| {
            let square = (1.0 + delta).powi(2);
            seed(
                theta / (1.0 + theta),
                theta,
                1.0 / (1.0 + theta),
                delta,
                (2.0 - delta) / square,
                (3.0 * delta - 1.0) / square,
            )
        };
        let bolder =
            seed(2.0 * theta / (1.0 + theta), 1.4 * theta, 2.0 / (1.0 + theta), 1.0, 1.0, 1.0);
        Face::new(vec![papers(0.5), papers(0.9), papers(0.1), bolder], move |u| {
            let (t2, t8) =
                (geometric(u[0].min(1.0), least, 1.0), geometric(u[1].min(1.0), least, 1.0));
            let (t3, a, b) = (
                (2.5 * u[3]).max(0.02) * stretch,
                (4.0 * u[4]).max(0.0) * stretch,
                (4.0 * u[5] - 1.0) * stretch,
            );
            let (t5, t9) = ((-b).max(0.0), geometric(u[2], 0.25, 8.0) / (t2 * self.slope));
            NineParameters { t2, t3, t4: a - t5, t5, t6: b.max(0.0) / t3, t8, t9 }.into()
        })
    }
}
