//! Where searches start: the classical tuples, each set for a ladder of condition numbers.
//!
//! Instances are often easier than their class, since bounds hold some modes and a fit is more
//! curved than its μ says. So σ rises in equal ratios from the class's own toward 1.

use constraints::description::ProblemClass;

use crate::heuristics::start::{INSIDE, RATIO, RUNGS};

/// Where the eigenvalues of F′ may lie.
#[derive(Clone, Copy)]
pub(super) enum Spectrum {
    Real,
    Shaped,
    Any,
}

impl Spectrum {
    pub(super) fn of(class: &ProblemClass) -> Self {
        match class.shape() {
            _ if class.is_minimization() => Self::Real,
            Some(_) => Self::Shaped,
            None => Self::Any,
        }
    }
}

/// A tuple of one evaluation, for a slope of 1.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub(super) alpha: f64,
    pub(super) gamma: f64,
    pub(super) tau: f64,
}

/// A classical method, as its tuple for each σ.
type Method = fn(f64) -> Start;

/// From `sigma` up, and short of 1.
pub(super) fn ladder(sigma: f64) -> impl Iterator<Item = f64> + Clone {
    let rungs = (-sigma.log(RATIO)).ceil().clamp(RUNGS.0, RUNGS.1);
    (1..=rungs as u32).rev().map(move |rung| sigma.powf(f64::from(rung) / rungs))
}

/// The momentum of Polyak's heavy ball.
pub(super) fn heavy_ball(sigma: f64) -> f64 {
    ((1.0 - sigma.sqrt()) / (1.0 + sigma.sqrt())).powi(2)
}

impl Start {
    /// Theorem 2.1's tuple as σ falls to 0.
    const OPTIMISTIC: Self = Self { alpha: 0.5, gamma: 0.0, tau: 0.5 };

    fn triple_momentum(sigma: f64) -> Self {
        let r = 1.0 - sigma.sqrt();
        Self { alpha: 1.0 + r, gamma: r * r / (2.0 - r), tau: r * r / (2.0 - r) }
    }

    fn nesterov(sigma: f64) -> Self {
        let gamma = heavy_ball(sigma).sqrt();
        Self { alpha: 1.0, gamma, tau: gamma }
    }

    fn polyak(sigma: f64) -> Self {
        let gamma = heavy_ball(sigma);
        Self { alpha: INSIDE * 2.0 * (1.0 + gamma) / (1.0 + sigma), gamma, tau: 0.0 }
    }

    /// Polyak's momentum with the correction that an undamped rotation needs: α/τ < 2(1 − γ)/(1 + γ).
    fn for_rotations(sigma: f64) -> Self {
        Self::corrected(heavy_ball(sigma), INSIDE * 2.0 / (1.0 + heavy_ball(sigma)))
    }

    /// The same for modes that decay as they turn, as under convection, and need up to half of it.
    fn for_spirals(sigma: f64) -> Self {
        Self::corrected(heavy_ball(sigma), 2.0)
    }

    /// With α/τ = `factor`·(1 − γ).
    fn corrected(gamma: f64, factor: f64) -> Self {
        let ratio = factor * (1.0 - gamma);
        let tau = INSIDE * 2.0 * (1.0 + gamma) / (2.0 + ratio);
        Self { alpha: ratio * tau, gamma, tau }
    }

    /// The share that it uses of the stable edge of a real eigenvalue, (α + 2τ)λ < 2(1 + γ).
    pub(super) fn size(self) -> f64 {
        (self.alpha + 2.0 * self.tau) / (2.0 + 2.0 * self.gamma)
    }
}

/// Each method that suits what is assumed of F, on each rung. A shape may be narrow or wide.
pub(super) fn classical(sigma: f64, spectrum: Spectrum) -> impl Iterator<Item = Start> {
    let (first, methods): (Start, &[Method]) = match spectrum {
        Spectrum::Real => (Start::nesterov(sigma), &[Start::triple_momentum, Start::polyak]),
        Spectrum::Shaped => {
            (Start::nesterov(sigma), &[Start::triple_momentum, Start::polyak, Start::for_rotations])
        }
        Spectrum::Any => (
            Start::triple_momentum(sigma.sqrt()),
            &[Start::for_rotations, Start::for_spirals, Start::polyak],
        ),
    };
    let tuned =
        ladder(sigma).flat_map(move |sigma| methods.iter().map(move |method| method(sigma)));
    [Start::OPTIMISTIC, first].into_iter().chain(tuned)
}
