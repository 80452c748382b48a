//! What a strategy is to prove.

use std::hash::{Hash, Hasher};

use certifier::{Goal, prove};
use checker::Certified;
use constraints::{Parameters, Theorem};
use description::{Format, Scheme, Setting, Tuple};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Claim {
    pub(crate) setting: Setting,
    pub(crate) format: Format,
    pub(crate) goal: Goal,
}

impl Claim {
    /// By a Lyapunov function.
    pub(crate) fn prove(&self, tuple: &Tuple) -> Option<Certified> {
        Some(prove(&self.setting.class, tuple, self.goal).ok()?.in_format(self.format))
    }

    /// A theorem needs no shape, and covers no g but a set.
    pub(super) fn by_theorem(&self, parameters: Parameters, theorem: Theorem) -> Option<Certified> {
        let certified = Certified::by_theorem(self.setting.class.into(), parameters, theorem)?;
        Some(certified.in_format(self.format))
    }

    /// Theorem 2.1's parameters.
    pub(super) fn optimistic(&self) -> Parameters {
        Theorem::Optimistic.chart(self.setting.class.constants, [0.0; 4])
    }

    /// Parameters with η = 0, in this claim's scheme if it has five.
    pub(super) fn tuple(&self, parameters: Parameters) -> Tuple {
        match self.setting.scheme {
            Scheme::Five | Scheme::Nine => Tuple::Five(parameters),
            Scheme::Unprojected => Tuple::Unprojected(parameters),
        }
    }
}

// A tolerance is finite and positive, so equal values have equal bits.
impl Eq for Claim {}

impl Hash for Claim {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let tolerance = match self.goal {
            Goal::Rate => 0,
            Goal::Promise { tolerance } => tolerance.to_bits(),
        };
        (self.setting, self.format, tolerance).hash(state);
    }
}
