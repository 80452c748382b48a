//! The search spaces of each scheme, in the units of a class.

use std::f64::consts::SQRT_2;

use constraints::description::{ProblemClass, Scheme};
use constraints::{Constants, NineParameters, Parameters};
use problems::cases::Case;

use super::chart::{geometric, linear, place};
use super::starts::{Spectrum, Start, classical, heavy_ball, ladder};
use super::{Point, SearchSpace};
use crate::heuristics::chart::{
    self, ALPHAS, AXIS_END, ETAS, LEAST_SHARE, LEAST_SIZE, MOST_BETA, SIZES, nine,
};
use crate::heuristics::start::INSIDE;
use crate::heuristics::work;

/// What sets the ranges of a chart.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) constants: Constants,
    /// The size of F′ that steps are measured against: L, or less where the instances show less.
    pub(crate) slope: f64,
    /// The same along the faces that the solutions lie on, where bounds hold some modes.
    pub(super) slope_on_face: f64,
    /// The affine instances' mean eigenvalue, in units of the slope. 0 if there are none.
    pub(super) centre: f64,
    pub(super) spectrum: Spectrum,
    /// Whether the instances are affine and free, so that β does nothing that τ cannot.
    pub(super) is_linear: bool,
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
    pub(crate) fn of_class(class: &ProblemClass) -> Self {
        let constants = class.constants;
        Self {
            constants,
            slope: constants.lipschitz(),
            slope_on_face: constants.lipschitz(),
            centre: 0.0,
            spectrum: Spectrum::of(class),
            is_linear: false,
        }
    }

    /// A declared L may be far above what the instances show near their solutions.
    pub(crate) fn observed(cases: &[Case], class: &ProblemClass) -> Self {
        let constants = class.constants;
        let slopes = cases.iter().take(work::SLOPES_OBSERVED).map(Case::local_slope);
        let slope = slopes.reduce(f64::max).filter(|slope| slope.is_finite());
        let slope =
            slope.unwrap_or(constants.lipschitz()).clamp(constants.mu(), constants.lipschitz());
        let on_faces = (cases.iter().take(work::SLOPES_OBSERVED))
            .filter(|case| class.is_constrained() && !case.is_trivial())
            .map(|case| case.slope_on_face(constants.lipschitz()));
        let on_face = on_faces.reduce(f64::max).filter(|slope| slope.is_finite());
        let affine = cases.iter().filter_map(|case| case.problem().operator().as_affine());
        let means: Vec<f64> = affine.map(|affine| affine.mean_eigenvalue()).collect();
        Self {
            slope,
            slope_on_face: on_face.unwrap_or(slope).clamp(constants.mu(), slope),
            centre: means.iter().sum::<f64>() / means.len().max(1) as f64 / slope,
            is_linear: !class.is_constrained() && means.len() == cases.len(),
            ..Self::of_class(class)
        }
    }

    pub(super) fn sigma(self) -> f64 {
        (self.constants.mu() / self.slope).min(1.0)
    }

    fn starts(self) -> impl Iterator<Item = Start> {
        classical(self.sigma(), self.spectrum)
    }

    /// Search spaces that cover a whole scheme, with one-evaluation steps up to `reach` times the stable edge.
    pub(crate) fn spaces(self, scheme: Scheme, reach: f64) -> Vec<SearchSpace> {
        match scheme {
            Scheme::Nine => vec![self.nine()],
            Scheme::Unprojected => [Correction::Optimism, Correction::LookAhead]
                .map(|correction| self.one_evaluation(correction, reach).in_scheme(scheme))
                .into(),
            _ => vec![
                self.one_evaluation(Correction::Optimism, reach),
                self.one_evaluation(Correction::LookAhead, reach),
                self.two_evaluations(true),
            ],
        }
    }

    /// The search space β = η = 0.
    pub(crate) fn affine(self) -> SearchSpace {
        self.one_evaluation(Correction::Optimism, 1.0)
    }

    fn frictions(self) -> (f64, f64) {
        (1.0, chart::least_friction(self.sigma()))
    }

    /// γ from 0 to beyond what the best accelerated method uses.
    pub(super) fn momentum(self, u: f64) -> f64 {
        1.0 - geometric(u.max(0.0), self.frictions())
    }

    pub(super) fn place_of_momentum(self, gamma: f64) -> f64 {
        place(1.0 - gamma, self.frictions())
    }

    /// The coordinates are (size, momentum, correction). A real eigenvalue λ is stable while
    /// (α + 2τ)λ < 2(1 + γ), and the best tuples are close to that edge, so `size` is the share of it
    /// that is used, at most `reach`. This lays the valley of good tuples along the axes.
    pub(super) fn one_evaluation(self, correction: Correction, reach: f64) -> SearchSpace {
        let starts = self.starts().map(|start| self.locate(reach, start));
        SearchSpace::new(starts.collect(), move |u| {
            let size = linear(u[0], (LEAST_SIZE, reach - LEAST_SIZE)).clamp(SIZES.0, SIZES.1);
            self.with_size(correction, size, u[1], u[2]).into()
        })
    }

    /// The point of that chart with these parameters, in units of the slope.
    fn locate(self, reach: f64, start @ Start { alpha, gamma, tau }: Start) -> Point {
        vec![
            (start.size() - LEAST_SIZE) / (reach - LEAST_SIZE),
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
    pub(crate) fn classical(self, momentum: bool, correction: Option<Correction>) -> SearchSpace {
        let sizes = chart::classical_sizes(self.sigma(), correction.is_some());
        // Each start less what this method lacks, and the step σ that any monotone problem allows.
        let short = Start { alpha: self.sigma(), gamma: 0.0, tau: 0.0 };
        let mut starts: Vec<Point> = Vec::new();
        for start in self.starts().take(1).chain([short]).chain(self.starts().skip(1)) {
            let full = self.locate(1.0, start);
            let kept = [
                Some(place(start.size(), sizes)),
                momentum.then_some(full[1]),
                correction.map(|_| full[2]),
            ];
            let point: Point = kept.into_iter().flatten().collect();
            starts.extend((!starts.contains(&point)).then_some(point));
        }
        SearchSpace::new(starts, move |u| {
            let (held, corrected) =
                (if momentum { u[1] } else { 0.0 }, correction.map_or(0.0, |_| u[u.len() - 1]));
            let correction = correction.unwrap_or(Correction::Optimism);
            self.with_size(correction, geometric(u[0], sizes), held, corrected).into()
        })
    }

    /// (α, η), and if `full` also (γ, β, τ).
    pub(crate) fn two_evaluations(self, full: bool) -> SearchSpace {
        // Extragradient, alone and with each momentum, and with the longer α of a real spectrum.
        let momenta =
            ladder(self.sigma()).filter(|_| full).map(|sigma| (INSIDE, heavy_ball(sigma)));
        let starts = [(INSIDE, 0.0), (INSIDE * 4.0, 0.0)].into_iter().chain(momenta).map(
            |(alpha, gamma)| {
                let point = [
                    place(alpha, ALPHAS),
                    place(INSIDE, ETAS),
                    self.place_of_momentum(gamma),
                    0.0,
                    0.0,
                ];
                point[..if full { 5 } else { 2 }].to_vec()
            },
        );
        SearchSpace::new(starts.collect(), move |u| {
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
    pub(crate) fn nine(self) -> SearchSpace {
        let (theta, stretch) = (self.sigma().sqrt(), self.constants.lipschitz() / self.slope);
        let weights = (nine::least_weight(theta), 1.0);
        // (t₂, t₈, t₂t₉, t₃, a, b): the paper's tuple along its free t₃, and Nesterov's method with
        // both of its gradients taken as steps.
        let papers = |t3: f64| {
            let square = (1.0 + t3).powi(2);
            [
                theta / (1.0 + theta),
                theta,
                1.0 / (1.0 + theta),
                t3,
                (2.0 - t3) / square,
                (3.0 * t3 - 1.0) / square,
            ]
        };
        let twice = SQRT_2 * theta;
        let nesterov = [twice / (1.0 + twice), twice, 2.0 / (1.0 + twice), 1.0, 1.0, 1.0];
        let starts = [papers(0.5), papers(INSIDE), papers(1.0 - INSIDE), nesterov].map(
            |[t2, t8, step, t3, a, b]| {
                let [t2, t8, step] =
                    [place(t2, weights), place(t8, weights), place(step, nine::STEPS)];
                vec![t2, t8, step, t3 / nine::T3.1, a / nine::SPAN, (b + 1.0) / nine::SPAN]
            },
        );
        SearchSpace::new(starts.to_vec(), move |u| {
            let [t2, t8] = [u[0], u[1]].map(|u| geometric(u.min(1.0), weights));
            let t3 = (nine::T3.1 * u[3]).max(nine::T3.0) * stretch;
            let (a, b) =
                ((nine::SPAN * u[4]).max(0.0) * stretch, (nine::SPAN * u[5] - 1.0) * stretch);
            let (t5, t9) = ((-b).max(0.0), geometric(u[2], nine::STEPS) / (t2 * self.slope));
            NineParameters { t2, t3, t4: a - t5, t5, t6: b.max(0.0) / t3, t8, t9 }.into()
        })
    }
}
