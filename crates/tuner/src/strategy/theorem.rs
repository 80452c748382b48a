//! The regions of Theorems 3.3 and 3.5.

use checker::Certified;
use constraints::Theorem;
use description::{ProblemClass, Tuple};

use super::interface::{Strategy, fastest};
use crate::face::{Face, Scale};
use crate::search::Optimiser;

pub(super) struct Theorems(pub(super) ProblemClass);

impl Theorems {
    fn applicable(&self) -> impl Iterator<Item = Theorem> {
        [Theorem::FreeSet, Theorem::AnySet]
            .into_iter()
            .filter(|theorem| theorem.applies(self.0.is_constrained()))
    }
}

impl Strategy for Theorems {
    fn faces(&self, _: Scale, _: Optimiser) -> Vec<Face> {
        self.applicable().map(|theorem| Face::of_theorem(theorem, self.0.constants)).collect()
    }

    fn safe(&self) -> Option<Certified> {
        let longest =
            |theorem: Theorem| theorem.chart(self.0.constants, [1.0, 0.0, 0.0, 0.0]).into();
        fastest(self.applicable().filter_map(|theorem| self.certify(&longest(theorem))))
    }

    /// The check is cheap enough to be its own bound.
    fn ceiling(&self, tuple: &Tuple) -> f64 {
        self.certify(tuple).map_or(0.0, |certified| certified.speed())
    }

    fn speed(&self, tuple: &Tuple, floor: f64) -> Option<f64> {
        Some(self.ceiling(tuple)).filter(|&speed| speed > floor)
    }

    fn shortfall(&self, tuple: &Tuple, required: f64) -> f64 {
        (1.0 - self.ceiling(tuple) / required).max(0.0)
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        let Tuple::Five(parameters) = *tuple else { return None };
        fastest(
            self.applicable()
                .filter_map(|theorem| Certified::by_theorem(self.0.into(), parameters, theorem)),
        )
    }
}
