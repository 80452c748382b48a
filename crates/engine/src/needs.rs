//! What some options need of a class's instances.

use wire::Fault;
use wire::instance::{InstanceType, Summary};
use wire::names::{Assume, MethodChoice};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Needs {
    shape: bool,
    minibatches: bool,
    matrices: bool,
}

impl Needs {
    pub fn new(assume: Option<Assume>, batch_size: Option<u64>) -> Self {
        Self {
            shape: assume == Some(Assume::Shape),
            minibatches: batch_size.is_some(),
            matrices: false,
        }
    }

    pub fn with_method(self, method: Option<MethodChoice>) -> Self {
        Self { matrices: method == Some(MethodChoice::Splitting), ..self }
    }

    /// A shape needs affine instances, a splitting those or programs, and minibatches logistic ones.
    pub fn check<'a>(self, instances: impl IntoIterator<Item = &'a Summary>) -> Result<(), Fault> {
        let types: Vec<_> = instances.into_iter().map(|summary| summary.r#type).collect();
        let faults = [
            ("method", self.matrices.then(|| against_splitting(&types)).flatten()),
            ("assume", self.shape.then(|| against_shape(&types)).flatten()),
            ("batch_size", self.minibatches.then(|| against_minibatches(&types)).flatten()),
        ];
        faults
            .into_iter()
            .find_map(|(member, cause)| Some(Fault::wrong(member, cause?)))
            .map_or(Ok(()), Err)
    }
}

fn against_splitting(types: &[InstanceType]) -> Option<String> {
    let other = types.iter().find(|&&own| !own.is_affine() && own != InstanceType::Program)?;
    Some(format!(
        "is splitting, which needs affine instances or programs, but the class has a {other} instance. Use method forward."
    ))
}

fn against_shape(types: &[InstanceType]) -> Option<String> {
    let none = "is shape, which is found from affine instances, but the class has none. Add some, or use assume constants.";
    match types.iter().find(|own| !own.is_affine()) {
        None => types.is_empty().then(|| none.to_owned()),
        Some(other) => Some(format!(
            "is shape, which only affine operators have, but the class has a {other} instance. Use assume constants."
        )),
    }
}

fn against_minibatches(types: &[InstanceType]) -> Option<String> {
    let none = "is for the rows of logistic instances, but the class has none. Add one, or declare the class's noise.";
    match types.iter().find(|&&own| own != InstanceType::Logistic) {
        None => types.is_empty().then(|| none.to_owned()),
        Some(InstanceType::LeastSquares) => Some(
            "is given for least squares, whose noise grows with the distance and so has no bound. Remove it to tune for whole gradients, or on a bounded set declare the class's noise.".to_owned(),
        ),
        Some(other) => Some(format!("is for logistic instances, but the class has one of type {other}. Remove it, and declare the class's noise.")),
    }
}
