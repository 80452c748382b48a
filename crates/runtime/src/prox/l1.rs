//! The term Σ wᵢ|zᵢ|. On a box its prox shrinks each coordinate toward 0 by step·wᵢ, and then clips.

use super::numbers::check_filled;
use super::{Numbers, Set};
use crate::{Error, check_number};

impl Set {
    /// The same box, with the term added to its indicator.
    pub fn with_l1(self, weights: Numbers) -> Result<Self, Error> {
        check_filled("l1", &weights)?;
        for i in 0..weights.size().unwrap_or(1) {
            let weight = weights.at(i);
            check_number(weight, || weights.member("l1", i))?;
            if weight < 0.0 {
                let cause = format!(
                    "is {weight:?}, which would make the problem not convex. Give 0 or more."
                );
                return Err(Error::new(weights.member("l1", i), cause));
            }
        }
        if !self.factors.iter().all(|factor| factor.0.is_box()) {
            if (0..weights.size().unwrap_or(1)).all(|i| weights.at(i) == 0.0) {
                return Ok(self);
            }
            let cause = "goes only with a free, orthant or box set, since on any other its prox has no \
                         formula. Leave it out; on a simplex it is a linear term, which the offset can hold.";
            return Err(Error::new("l1", cause));
        }
        if let Some((given, own)) =
            weights.size().zip(self.size()).filter(|sizes| sizes.0 != sizes.1)
        {
            let cause = format!(
                "has length {given}, but the set has {own} unknowns. Give one weight for each."
            );
            return Err(Error::new("l1", cause));
        }
        Ok(Self { l1: Some(weights), ..self })
    }

    /// The same with the term of `other`, if that has one.
    pub fn with_l1_of(self, other: &Self) -> Result<Self, Error> {
        other.l1.clone().into_iter().try_fold(self, Self::with_l1)
    }

    /// The same for a fit of so many `unknowns`, of which the last has no weight. It is in no set either, unless
    /// that has as many unknowns. A list may leave it out.
    pub fn sparing_the_intercept(&self, unknowns: usize) -> Result<Self, Error> {
        let factors = match self.binds_only(unknowns - 1) {
            true => {
                Self::product(vec![
                    self.clone().with_size(unknowns - 1)?,
                    Self::free().with_size(1)?,
                ])?
                .factors
            }
            false => self.factors.clone(),
        };
        let weights = match &self.l1 {
            Some(Numbers::All(weight)) => vec![*weight; unknowns - 1],
            Some(Numbers::Each(weights)) if weights.len() + 1 == unknowns => weights.clone(),
            Some(Numbers::Each(weights))
                if weights.len() == unknowns && weights[unknowns - 1] > 0.0 =>
            {
                let cause = "is free, but l1 has a weight for it. End that list in 0, or give the intercept as penalised.";
                return Err(Error::new("intercept", cause));
            }
            Some(Numbers::Each(_)) | None => return Ok(Self { factors, l1: self.l1.clone() }),
        };
        Ok(Self { l1: Some(Numbers::Each([weights, vec![0.0]].concat())), factors })
    }

    /// Whether it is less than the whole space, and can be a set for so many `features`.
    pub fn binds_only(&self, features: usize) -> bool {
        self.size().is_none_or(|size| size == features)
            && self.factors.iter().any(|factor| factor.0.is_constrained())
    }

    pub fn has_l1(&self) -> bool {
        self.l1.is_some()
    }
}
