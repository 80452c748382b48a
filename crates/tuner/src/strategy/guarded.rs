//! Any tuple, under a guard.

use certifier::prove;
use checker::Certified;
use constraints::{Parameters, Theorem};
use description::{Scheme, Setting, Tuple};

use super::interface::{Strategy, fastest};
use crate::face::{Face, Scale};
use crate::heuristics::chart::GUARDED_REACH;
use crate::heuristics::{evolution, start};
use crate::search::Optimiser;

pub(super) struct Guarded {
    fallback: Certified,
    scheme: Scheme,
}

impl Guarded {
    /// Falls back on Theorem 2.1's tuple, or for minimization on Nesterov's method (free) or on
    /// gradient descent (with a set).
    pub(super) fn new(Setting { class, scheme }: Setting) -> Option<Self> {
        let (constants, sigma) = (class.constants, class.constants.sigma());
        let optimistic = Certified::by_theorem(
            class.into(),
            Theorem::Optimistic.chart(constants, [0.0; 4]),
            Theorem::Optimistic,
        );
        let momentum = (1.0 - sigma.sqrt()) / (1.0 + sigma.sqrt());
        let (alpha, momentum) = if class.is_constrained() {
            (start::DESCENT / (1.0 + sigma), 0.0)
        } else {
            (1.0, momentum)
        };
        let descent = Parameters { alpha, beta: momentum, gamma: momentum, ..Parameters::ZERO }
            .for_scale(constants.lipschitz());
        let convex = class.is_minimization().then(|| prove(&class, &descent.into()).ok()).flatten();
        Some(Self { fallback: fastest(optimistic.into_iter().chain(convex))?, scheme })
    }
}

impl Strategy for Guarded {
    fn optimiser(&self, budget: Option<u64>) -> Optimiser {
        if budget.is_none_or(|budget| budget >= evolution::LEAST_BUDGET) {
            Optimiser::Evolution
        } else {
            Optimiser::Simplices
        }
    }

    fn faces(&self, scale: Scale, optimiser: Optimiser) -> Vec<Face> {
        match optimiser {
            Optimiser::Simplices => scale.faces(self.scheme, GUARDED_REACH),
            Optimiser::Evolution => scale.unrestricted_faces(self.scheme),
        }
    }

    fn safe(&self) -> Option<Certified> {
        if self.scheme == Scheme::Nine {
            let face = Scale::of_class(self.fallback.class().constants).nine();
            return self.certify(&face.tuple(&face.starts[0]));
        }
        self.certify(&self.fallback.tuple())
    }

    fn ceiling(&self, _: &Tuple) -> f64 {
        f64::INFINITY
    }

    fn speed(&self, _: &Tuple, _: f64) -> Option<f64> {
        Some(self.fallback.speed())
    }

    fn shortfall(&self, _: &Tuple, _: f64) -> f64 {
        0.0
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        self.fallback.guarding(*tuple).ok()
    }
}
