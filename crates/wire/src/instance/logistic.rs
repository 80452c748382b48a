//! A logistic fit with a ridge penalty.

use problems::Operator;

use super::body::{InstanceBody, needed};
use crate::matrix::MatrixBody;
use crate::members::view;
use crate::{Fault, Limits, Within};

view!(Logistic of InstanceBody { features: MatrixBody, labels: Vec<f64>, penalty: f64 });

impl Logistic<'_> {
    pub(super) fn operator(&self, limits: &Limits) -> Result<Operator, Fault> {
        let features = needed("features", self.features)?.build(limits).within("features")?;
        let (labels, penalty) = (needed("labels", self.labels)?, needed("penalty", self.penalty)?);
        Ok(Operator::logistic(&features, labels, *penalty)?)
    }
}
