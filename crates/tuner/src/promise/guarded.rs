//! Any tuple, under a guard.

use certifier::prove;
use checker::Certified;
use constraints::{Class, Parameters, Scheme, Theorem, Tuple};

use super::{Promise, all_faces, fastest};
use crate::face::{Face, REACH, Scale};

pub(super) struct Guarded {
    fallback: Certified,
    scheme: Scheme,
}

impl Guarded {
    /// Falls back on Theorem 2.1's tuple, or for minimization on Nesterov's method (free) or on
    /// gradient descent (with a set).
    pub(super) fn new(class: Class, scheme: Scheme) -> Option<Self> {
        let (constants, sigma) = (class.constants, class.constants.sigma());
        let optimistic = Certified::by_theorem(
            class,
            Theorem::Optimistic.chart(constants, [0.0; 4]),
            Theorem::Optimistic,
        );
        let momentum = (1.0 - sigma.sqrt()) / (1.0 + sigma.sqrt());
        let (alpha, momentum) =
            if class.constrained { (1.8 / (1.0 + sigma), 0.0) } else { (1.0, momentum) };
        let descent = Parameters { alpha, beta: momentum, gamma: momentum, ..Parameters::ZERO }
            .for_scale(constants.lipschitz());
        let convex = class.is_minimization().then(|| prove(&class, &descent.into()).ok()).flatten();
        Some(Self { fallback: fastest(optimistic.into_iter().chain(convex))?, scheme })
    }
}

impl Promise for Guarded {
    fn faces(&self, scale: Scale) -> Vec<Face> {
        all_faces(self.scheme, scale, REACH)
    }

    fn safe(&self) -> Option<Certified> {
        if self.scheme == Scheme::Nine {
            let face = Scale::of_class(self.fallback.class().constants).nine();
            return self.certify(&face.tuple(&face.seeds[0]));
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
