//! The regions of Theorems 3.3 and 3.5.

use certifier::Attempt;
use checker::Certified;
use constraints::Theorem;
use constraints::description::Tuple;

use super::{Claim, Estimate, Strategy};
use crate::search::Optimiser;
use crate::spaces::{Scale, SearchSpace};

pub(crate) struct Theorems(pub(crate) Claim);

impl Theorems {
    fn applicable(&self) -> impl Iterator<Item = Theorem> {
        [Theorem::FreeSet, Theorem::AnySet]
            .into_iter()
            .filter(|theorem| theorem.applies(self.0.setting.class.is_constrained()))
    }
}

impl Strategy for Theorems {
    fn spaces(&self, _: Scale, _: Optimiser) -> Vec<SearchSpace> {
        self.applicable()
            .map(|theorem| SearchSpace::of_theorem(theorem, self.0.setting.class.constants))
            .collect()
    }

    fn safe(&self) -> Option<Certified> {
        let longest = |theorem: Theorem| {
            theorem.chart(self.0.setting.class.constants, [1.0, 0.0, 0.0, 0.0]).into()
        };
        self.0.goal.best(self.applicable().filter_map(|theorem| self.certify(&longest(theorem))))
    }

    /// The check is cheap enough to be its own bound.
    fn ceiling(&self, tuple: &Tuple) -> f64 {
        self.certify(tuple)
            .map_or(0.0, |proved| self.0.goal.effective(proved.speed(), proved.constant()))
    }

    fn speed(&self, tuple: &Tuple, floor: f64, _: Option<&Attempt>) -> Option<Estimate> {
        Some(self.ceiling(tuple)).filter(|&speed| speed > floor).map(Into::into)
    }

    fn shortfall(&self, tuple: &Tuple, required: f64, _: Option<&Attempt>) -> Estimate {
        (1.0 - self.ceiling(tuple) / required).max(0.0).into()
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        let Tuple::Five(parameters) = *tuple else { return None };
        self.0
            .goal
            .best(self.applicable().filter_map(|theorem| self.0.by_theorem(parameters, theorem)))
    }
}
