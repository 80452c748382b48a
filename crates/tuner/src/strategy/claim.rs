//! What a strategy is to prove.

use std::hash::{Hash, Hasher};

use certifier::{Goal, prove};
use checker::Certified;
use constraints::description::{ProblemClass, Scheme, Setting, Tuple};
use constraints::{Parameters, Theorem};

use crate::heuristics::auto::ROUGHNESS;
use crate::{Aim, Guarantee, Options};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Claim {
    pub(crate) setting: Setting,
    pub(crate) goal: Goal,
    pub(crate) has_l1: bool,
    /// Whether the best need only be found roughly, since nobody has asked for it.
    pub(crate) is_rough: bool,
}

impl Claim {
    /// `tolerance` is in the class's own unknowns.
    ///
    /// Left to choose, it takes scheme `unprojected` only to prove acceleration on a set. On a free
    /// set that is scheme `five`, and on an affine operator so it is with αβ added to τ.
    pub(crate) fn new(
        class: ProblemClass,
        guarantee: Guarantee,
        options: &Options,
        tolerance: f64,
    ) -> Self {
        let accelerates =
            guarantee == Guarantee::Lyapunov && class.is_minimization() && class.is_constrained();
        let scheme =
            options.scheme.unwrap_or(if accelerates { Scheme::Unprojected } else { Scheme::Five });
        Self {
            setting: Setting { class, scheme },
            goal: Goal { tolerance },
            has_l1: options.has_l1,
            is_rough: options.guarantee.is_none()
                && options.aim == Aim::Instances
                && options.max_slowdown > ROUGHNESS.powi(4),
        }
    }

    /// By a Lyapunov function.
    pub(crate) fn prove(&self, tuple: &Tuple) -> Option<Certified> {
        prove(&self.setting.class, tuple, self.goal).ok()
    }

    /// A theorem needs no shape, and covers no g but a set.
    pub(super) fn by_theorem(&self, parameters: Parameters, theorem: Theorem) -> Option<Certified> {
        Certified::by_theorem(self.setting.class.into(), parameters, theorem)
            .filter(|_| !self.has_l1)
    }

    /// Theorem 2.1's parameters.
    pub(super) fn optimistic(&self) -> Parameters {
        Theorem::Optimistic.chart(self.setting.class.constants, [0.0; 4])
    }

    /// Parameters with η = 0, in this claim's scheme if it has five.
    pub(super) fn tuple(&self, parameters: Parameters) -> Tuple {
        self.setting.scheme.with(parameters)
    }
}

// A tolerance is finite and positive, so equal values have equal bits.
impl Eq for Claim {}

impl Hash for Claim {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.setting, self.goal.tolerance.to_bits(), self.has_l1, self.is_rough).hash(state);
    }
}
