//! A guarantee carried over to a run with diagonal weights.
//!
//! That run is the plain one in the unknowns z/√w, and ‖z‖²/max w ≤ ‖z/√w‖² ≤ ‖z‖²/min w. So the bound
//! holds on the plain distance with its constant times the spread, max w / min w.

use dashu_ratio::RBig;
use description::Format;

use crate::certificate::Proof;
use crate::model::Scalar;
use crate::refusal::require;
use crate::{Certificate, Certified, Refusal, guarded};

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
    /// Internal: this guarantee of format 2, for weights of at most this `spread`.
    #[doc(hidden)]
    pub fn scaled(&self, spread: f64) -> Result<Self, Refusal> {
        require(self.format() > Format::One && self.spread().is_none(), || {
            "only a plain guarantee of format 2 can be scaled".into()
        })?;
        let mut certificate = Certificate { spread: Some(spread), ..self.certificate.clone() };
        certificate.constant = (self.constant() * spread).next_up();
        if let Some(guard) = self.guard() {
            let (fallback, allowance) = (guard.fallback.scaled(spread)?, guard.allowance);
            let rate_per_evaluation = self.rate_per_evaluation;
            certificate.constant = guarded::constant(&fallback, allowance, rate_per_evaluation)?;
            let fallback = Box::new(fallback.certificate);
            certificate.proof = Proof::Guarded { fallback, allowance, rate_per_evaluation };
        }
        certificate.verify_extended()
    }
}
