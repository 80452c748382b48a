//! A guarantee carried over to a run with diagonal weights.
//!
//! That run is the plain one in the unknowns z/√w, and ‖z‖²/max w ≤ ‖z/√w‖² ≤ ‖z‖²/min w. So the bound
//! holds on the plain distance with its constant times the spread, max w / min w.

use dashu_ratio::RBig;

use crate::certificate::Proof;
use crate::model::Scalar;
use crate::refusal::require;
use crate::{Certificate, Certified, Guard, Refusal, guarded};

impl Certificate {
    /// The constant that the proof has to show, in the scaled unknowns. `constant` is finite.
    pub(crate) fn own_constant(&self) -> Result<RBig, Refusal> {
        let spread = self.spread.unwrap_or(1.0);
        require((1.0..=self.constant).contains(&spread), || {
            format!("the spread is {spread:?}, but must be between 1 and the constant")
        })?;
        Ok(RBig::of(self.constant) / RBig::of(spread))
    }
}

impl Certified {
    /// Internal: this guarantee, for weights of at most this `spread`. Noise also needs
    /// the `largest` of them.
    #[doc(hidden)]
    pub fn scaled(&self, spread: f64, largest: Option<f64>) -> Result<Self, Refusal> {
        require(self.spread().is_none(), || "the guarantee is scaled already".into())?;
        let scaled = |plain: &Certificate| Certificate {
            spread: Some(spread),
            largest: plain.floor.and(largest),
            constant: (plain.constant * spread).next_up(),
            floor: plain.floor.zip(largest).map(|(floor, largest)| (floor * largest).next_up()),
            ..plain.clone()
        };
        if let Proof::Schedule { stages, .. } = &self.certificate.proof {
            let stages = stages.iter().map(|(n, stage)| Ok((*n, scaled(stage).verify()?)));
            return Self::in_stages(stages.collect::<Result<_, _>>()?);
        }
        if let Some(Guard { fallback, head_start: Some(evaluations), .. }) = self.guard() {
            return fallback.scaled(spread, None)?.after_head_start(self.tuple(), *evaluations);
        }
        let mut certificate = scaled(&self.certificate);
        if let Some(guard) = self.guard() {
            let (fallback, allowance) = (guard.fallback.scaled(spread, None)?, guard.allowance);
            let rate_per_evaluation = self.rate_per_evaluation;
            certificate.constant = guarded::constant(&fallback, allowance, rate_per_evaluation)?;
            let fallback = Box::new(fallback.certificate);
            certificate.proof = Proof::Guarded { fallback, allowance, rate_per_evaluation };
        }
        certificate.verify()
    }
}
