//! Search spaces for a guarded tuning, where a tuple need only suit the instances.
//!
//! With β = τ = 0, an iteration of two evaluations is Polyak's method on an operator whose
//! eigenvalues are g = αλ(1 − ηλ). It is stable while a real g is between 0 and 2(1 + γ), and
//! accelerated if all g are nearly real. Two narrow valleys of tuples make them so, and a search of
//! the general search space seldom finds either.

use constraints::Parameters;
use constraints::description::Scheme;

use super::chart::{geometric, linear, place};
use super::starts::{heavy_ball, ladder};
use super::{Correction, Scale, SearchSpace};
use crate::heuristics::chart::{self, GUARDED_REACH, SIZES};
use crate::heuristics::start::INSIDE;

/// The largest g's share of the stable edge.
fn size(u: f64) -> f64 {
    linear(u, chart::UNRESTRICTED_SIZE).clamp(SIZES.0, SIZES.1)
}

/// The inverse of [`linear`].
fn along(value: f64, (least, span): (f64, f64)) -> f64 {
    (value - least) / span
}

/// Where Polyak's step for this σ is on the axis of [`size`].
fn polyak_size(sigma: f64) -> f64 {
    along(INSIDE / (1.0 + sigma), chart::UNRESTRICTED_SIZE)
}

impl Scale {
    /// An evolution strategy stays in the valley where it starts, so each valley has a search space.
    pub(crate) fn unrestricted_spaces(self, scheme: Scheme) -> Vec<SearchSpace> {
        match scheme {
            Scheme::Five => {
                let mut spaces = self.one_evaluation_spaces();
                spaces.extend([self.two_evaluations(true), self.folded()]);
                let rotates = self.centre > 0.0 && self.centre < chart::MOST_ROTATION_CENTRE;
                spaces.extend(rotates.then(|| self.rotations()));
                spaces
            }
            Scheme::Nine => vec![self.nine()],
            _ => self
                .one_evaluation_spaces()
                .into_iter()
                .map(|space| space.in_scheme(scheme))
                .collect(),
        }
    }

    /// Where bounds hold the stiffest modes, steps can be as long as the others allow.
    fn one_evaluation_spaces(self) -> Vec<SearchSpace> {
        let held = Some(Self { slope: self.slope_on_face, ..self })
            .filter(|held| held.slope < chart::HELD * self.slope);
        let corrections = [Correction::Optimism, Correction::LookAhead]
            .into_iter()
            .take(if self.is_linear { 1 } else { 2 });
        let of_scale = |scale: Self| {
            corrections.clone().map(move |own| scale.one_evaluation(own, GUARDED_REACH))
        };
        held.into_iter().chain([self]).flat_map(of_scale).collect()
    }

    /// (size, momentum, η) for a nearly real spectrum. An η just below 1/λ for the largest λ folds it
    /// in two, and the largest g is α/(4η). A longer η would work only while bounds hold that mode.
    fn folded(self) -> SearchSpace {
        // η = 1/(1 + σ) gives σ and 1 the same g. Then Polyak's method, or the step alone.
        let on_rung = |sigma: f64| {
            let (folded, eta) = (
                4.0 * sigma / (1.0 + sigma).powi(2),
                along(1.0 / (1.0 + sigma), chart::FOLDING_ETA),
            );
            [heavy_ball(folded), 0.0]
                .map(|gamma| vec![polyak_size(folded), self.place_of_momentum(gamma), eta])
        };
        SearchSpace::new(ladder(self.sigma()).flat_map(on_rung).collect(), move |u| {
            let (gamma, (least, most)) = (self.momentum(u[1]), chart::FOLDING_ETAS);
            let eta = linear(u[2], chart::FOLDING_ETA).clamp(least, most);
            let alpha = size(u[0]) * (2.0 + 2.0 * gamma) * 4.0 * eta;
            Parameters { alpha, gamma, eta, ..Parameters::ZERO }.for_scale(self.slope).into()
        })
    }

    /// (size, momentum, η) for a game, whose eigenvalues are c ± iω with c the centre. At η = 1/(2c)
    /// each gives the real g = αη(ω² + c²).
    fn rotations(self) -> SearchSpace {
        let frictions = (1.0, self.centre);
        // Polyak's method for g between c² and 1, with its whole step and with half of it.
        let on_rung = |sigma: f64| {
            let (momentum, eta) =
                (place(1.0 - heavy_ball(sigma), frictions), along(0.5, chart::ROTATION_ETA));
            [polyak_size(sigma), polyak_size(sigma) / 2.0].map(|size| vec![size, momentum, eta])
        };
        let sigmas = ladder(self.centre).flat_map(|root| [root * self.centre, root]);
        SearchSpace::new(sigmas.flat_map(on_rung).collect(), move |u| {
            let gamma = 1.0 - geometric(u[1].max(0.0), frictions);
            let eta =
                linear(u[2], chart::ROTATION_ETA).max(chart::LEAST_ROTATION_ETA) / self.centre;
            let alpha = size(u[0]) * (2.0 + 2.0 * gamma) / eta;
            Parameters { alpha, gamma, eta, ..Parameters::ZERO }.for_scale(self.slope).into()
        })
    }
}
