//! Any tuple, under a guard.

use certifier::{Attempt, Goal};
use checker::Certified;
use constraints::Theorem;
use constraints::description::{Scheme, Setting, Tuple};

use super::{Claim, Estimate, Lyapunov, Strategy};
use crate::classical::nesterov;
use crate::heuristics::chart::GUARDED_REACH;
use crate::heuristics::evolution;
use crate::search::Optimiser;
use crate::spaces::{Scale, SearchSpace};

pub(crate) struct Guarded {
    pub(crate) claim: Claim,
    pub(crate) fallback: Certified,
}

impl Guarded {
    /// What the fallback of a guard with this claim is to prove. The guard's constant is 128κ²C², so
    /// its least promise is the fallback's at another tolerance.
    pub(crate) fn claim_of_fallback(claim: Claim) -> Claim {
        let class = claim.setting.class;
        let tolerance = (claim.goal.tolerance * class.constants.sigma() / 128f64.sqrt()).sqrt();
        let looks_ahead = class.is_minimization() && class.shape().is_none();
        let scheme = if looks_ahead { Scheme::Unprojected } else { Scheme::Five };
        Claim { setting: Setting { class, scheme }, goal: Goal { tolerance }, ..claim }
    }

    /// With a fallback that takes no search: the fastest textbook method that can be proved.
    pub(crate) fn new(claim: Claim) -> Option<Self> {
        let own = Self::claim_of_fallback(claim);
        let optimistic = || own.by_theorem(own.optimistic(), Theorem::Optimistic);
        Some(Self { claim, fallback: Lyapunov(own).safe().or_else(optimistic)? })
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

    fn spaces(&self, scale: Scale, optimiser: Optimiser) -> Vec<SearchSpace> {
        match optimiser {
            Optimiser::Simplices => scale.spaces(self.claim.setting.scheme, GUARDED_REACH),
            Optimiser::Evolution => scale.unrestricted_spaces(self.claim.setting.scheme),
        }
    }

    fn safe(&self) -> Option<Certified> {
        if self.claim.setting.scheme == Scheme::Nine {
            let space = Scale::of_class(&self.claim.setting.class).nine();
            return self.certify(&space.tuple(&space.starts[0]));
        }
        self.certify(&match self.fallback.tuple() {
            // Projecting triple momentum's extra point can undo it.
            Tuple::Unprojected(_) if self.claim.setting.scheme == Scheme::Five => {
                nesterov(self.claim.setting.class.constants).into()
            }
            other => self.claim.tuple(other.five_parameters()),
        })
    }

    fn ceiling(&self, _: &Tuple) -> f64 {
        f64::INFINITY
    }

    fn speed(&self, _: &Tuple, _: f64, _: Option<&Attempt>) -> Option<Estimate> {
        Some(self.fallback.speed().into())
    }

    fn shortfall(&self, _: &Tuple, _: f64, _: Option<&Attempt>) -> Estimate {
        0.0.into()
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        self.fallback.guarding(*tuple).ok()
    }
}
