//! The faces of each scheme, in the units of a class.

use constraints::{Constants, NineParameters, Parameters};
use description::Scheme;
use kernel::Case;

use super::chart::{geometric, linear, place};
use super::{Face, Point};
use crate::heuristics::chart::{
    self, ALPHAS, AXIS_END, ETAS, LEAST_SHARE, LEAST_SIZE, MOST_BETA, SIZES, nine,
};
use crate::heuristics::{start, work};

/// What sets the ranges of a chart.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) constants: Constants,
    /// The size of F′ that steps are measured against: L, or less where the instances show less.
    pub(super) slope: f64,
    /// The affine instances' mean eigenvalue, in units of the slope. 0 if there are none.
    pub(super) centre: f64,
}

/// Where a one-evaluation tuple puts its correction.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Correction {
    /// In τ, as OGDA does.
    Optimism,
    /// In β, as Nesterov's method does. On a free affine problem this is the same with τ = αβ.
    LookAhead,
}

impl Scale {
    pub(crate) fn of_class(constants: Constants) -> Self {
        Self { constants, slope: constants.lipschitz(), centre: 0.0 }
    }

    /// A declared L may be far above what the instances show near their solutions.
    pub(crate) fn observed(cases: &[Case], constants: Constants) -> Self {
        let slopes = cases.iter().take(work::SLOPES_OBSERVED).map(Case::local_slope);
        let slope = slopes.reduce(f64::max).filter(|slope| slope.is_finite());
        let slope =
            slope.unwrap_or(constants.lipschitz()).clamp(constants.mu(), constants.lipschitz());
        let affine = cases.iter().filter_map(|case| case.problem().operator().as_affine());
        let means: Vec<f64> = affine.map(|affine| affine.mean_eigenvalue()).collect();
        Self {
            constants,
            slope,
            centre: means.iter().sum::<f64>() / means.len().max(1) as f64 / slope,
        }
    }

    fn sigma(self) -> f64 {
        (self.constants.mu() / self.slope).min(1.0)
    }

    /// Faces that cover a whole scheme, with one-evaluation steps up to `reach` times the stable edge.
    pub(crate) fn faces(self, scheme: Scheme, reach: f64) -> Vec<Face> {
        match scheme {
            Scheme::Five => vec![
                self.one_evaluation(Correction::Optimism, reach),
                self.one_evaluation(Correction::LookAhead, reach),
                self.two_evaluations(true),
            ],
            Scheme::Nine => vec![self.nine()],
            Scheme::Unprojected => [Correction::Optimism, Correction::LookAhead]
                .map(|correction| self.one_evaluation(correction, reach).in_scheme(scheme))
                .into(),
        }
    }

    /// The face β = η = 0, with the starts that a narrow class can afford too.
    pub(crate) fn affine(self) -> Face {
        let mut face = self.one_evaluation(Correction::Optimism, 1.0);
        face.starts.extend(start::unrestricted().map(|start| self.locate(1.0, start)));
        face
    }

    fn frictions(self) -> (f64, f64) {
        (1.0, chart::least_friction(self.sigma()))
    }

    /// γ from 0 to beyond what the best accelerated method uses.
    pub(super) fn momentum(self, u: f64) -> f64 {
        1.0 - geometric(u.max(0.0), self.frictions())
    }

    fn place_of_momentum(self, gamma: f64) -> f64 {
        place(1.0 - gamma, self.frictions())
    }

    /// The coordinates are (size, momentum, correction). A real eigenvalue λ is stable while
    /// (α + 2τ)λ < 2(1 + γ), and the best tuples are close to that edge, so `size` is the share of it
    /// that is used, at most `reach`. This lays the valley of good tuples along the axes.
    pub(super) fn one_evaluation(self, correction: Correction, reach: f64) -> Face {
        let starts = start::one_evaluation(self.sigma()).map(|start| self.locate(reach, start));
        Face::new(starts.to_vec(), move |u| {
            let size = linear(u[0], (LEAST_SIZE, reach - LEAST_SIZE)).clamp(SIZES.0, SIZES.1);
            self.with_size(correction, size, u[1], u[2]).into()
        })
    }

    /// The point of that chart with these parameters, in units of the slope.
    pub(super) fn locate(self, reach: f64, [alpha, gamma, tau]: [f64; 3]) -> Point {
        let size = (alpha + 2.0 * tau) / (2.0 + 2.0 * gamma);
        vec![
            (size - LEAST_SIZE) / (reach - LEAST_SIZE),
            self.place_of_momentum(gamma),
            place(alpha / (alpha + 2.0 * tau), (1.0, LEAST_SHARE)),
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
        let alpha = total * geometric(corrected.max(0.0), (1.0, LEAST_SHARE));
        let tau = (total - alpha) / 2.0;
        let (beta, tau) = match correction {
            Correction::Optimism => (0.0, tau),
            Correction::LookAhead => (tau / alpha, 0.0),
        };
        Parameters { alpha, beta, gamma, eta: 0.0, tau }.for_scale(self.slope)
    }

    /// The one-evaluation chart with momentum or correction left out.
    pub(crate) fn classical(self, momentum: bool, correction: Option<Correction>) -> Face {
        let sizes = chart::classical_sizes(self.sigma(), correction.is_some());
        let starts = start::classical(self.sigma(), sizes.0).map(|[size, gamma, corrected]| {
            let others =
                [momentum.then(|| self.place_of_momentum(gamma)), correction.map(|_| corrected)];
            [place(size, sizes)].into_iter().chain(others.into_iter().flatten()).collect()
        });
        Face::new(starts.to_vec(), move |u| {
            let (held, corrected) =
                (if momentum { u[1] } else { 0.0 }, correction.map_or(0.0, |_| u[u.len() - 1]));
            let correction = correction.unwrap_or(Correction::Optimism);
            self.with_size(correction, geometric(u[0], sizes), held, corrected).into()
        })
    }

    /// (α, η), and if `full` also (γ, β, τ).
    pub(crate) fn two_evaluations(self, full: bool) -> Face {
        let starts = start::TWO_EVALUATIONS.map(|[alpha, eta, gamma]| {
            let point =
                [place(alpha, ALPHAS), place(eta, ETAS), self.place_of_momentum(gamma), 0.0, 0.0];
            point[..if full { 5 } else { 2 }].to_vec()
        });
        Face::new(starts.to_vec(), move |u| {
            let rest = |i: usize| u.get(i).map_or(0.0, |u| u.clamp(0.0, AXIS_END));
            let (alpha, eta) = (geometric(u[0], ALPHAS), geometric(u[1], ETAS));
            let (beta, tau) = (MOST_BETA * rest(3).powi(2), rest(4).powi(2));
            Parameters { alpha, beta, gamma: self.momentum(rest(2)), eta, tau }
                .for_scale(self.slope)
                .into()
        })
    }

    /// x⁺ = y − (a∇f(z) + b∇f(y))/L with a = t₄ + t₅ and b = t₃t₆ − t₅, so six coordinates suffice:
    /// t₂, t₈, the step t₂t₉ that reaches y through v, t₃, a and b.
    pub(crate) fn nine(self) -> Face {
        let (theta, stretch) = (self.sigma().sqrt(), self.constants.lipschitz() / self.slope);
        let weights = (nine::least_weight(theta), 1.0);
        let starts = start::nine(theta).map(|[t2, t8, step, t3, a, b]| {
            let [t2, t8, step] = [place(t2, weights), place(t8, weights), place(step, nine::STEPS)];
            vec![t2, t8, step, t3 / nine::T3.1, a / nine::SPAN, (b + 1.0) / nine::SPAN]
        });
        Face::new(starts.to_vec(), move |u| {
            let [t2, t8] = [u[0], u[1]].map(|u| geometric(u.min(1.0), weights));
            let t3 = (nine::T3.1 * u[3]).max(nine::T3.0) * stretch;
            let (a, b) =
                ((nine::SPAN * u[4]).max(0.0) * stretch, (nine::SPAN * u[5] - 1.0) * stretch);
            let (t5, t9) = ((-b).max(0.0), geometric(u[2], nine::STEPS) / (t2 * self.slope));
            NineParameters { t2, t3, t4: a - t5, t5, t6: b.max(0.0) / t3, t8, t9 }.into()
        })
    }
}
