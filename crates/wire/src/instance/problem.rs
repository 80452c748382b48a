//! From an instance to its problem.

use problems::{Operator, Problem};
use runtime::Set;

use super::affine::Affine;
use super::fit::{LeastSquares, Logistic};
use super::saddle::Saddle;
use super::{InstanceBody, InstanceType};
use crate::fit::Intercept;
use crate::{Fault, Limits, Within};

pub(super) fn no_operator() -> Fault {
    Fault::wrong("type", "is program, which only a splitting runs. Use method splitting.")
}

impl InstanceBody {
    /// The problem, for the instance at `place` in its class's list.
    pub fn problem(&self, set: &Set, place: usize, limits: &Limits) -> Result<Problem, Fault> {
        let operator = match self.r#type {
            InstanceType::Affine => Affine::of(self)?.operator(place, limits)?,
            InstanceType::Saddle => Saddle::of(self)?.operator(place, limits)?,
            InstanceType::Logistic => Logistic::of(self)?.operator(limits)?,
            InstanceType::LeastSquares => LeastSquares::of(self)?.operator(limits)?,
            InstanceType::Program => return Err(no_operator()),
            InstanceType::Generated => {
                return Err(Fault::wrong(
                    "type",
                    "is generated, which is a family. Give one instance.",
                ));
            }
        };
        self.on_its_set(operator, set)
    }

    /// `set` is the class's, whose l1 term also goes with an instance's own.
    pub(super) fn own_set(&self, set: &Set) -> Result<Option<Set>, Fault> {
        self.set.as_ref().map(|own| Ok(own.build().within("set")?.with_l1_of(set)?)).transpose()
    }

    pub(super) fn on_its_set(&self, operator: Operator, set: &Set) -> Result<Problem, Fault> {
        let own = self.own_set(set)?;
        let set = own.as_ref().unwrap_or(set);
        if self.intercept() == Some(Intercept::Free) {
            let set = set.sparing_the_intercept(operator.dimension())?;
            return Ok(Problem::new(operator, &set, self.start.clone())?);
        }
        Ok(Problem::new(operator, set, self.start.clone())?)
    }
}
