//! Fits to a table, with a ridge penalty: logistic, and least squares.

use problems::{Matrix, Operator};

use super::body::{InstanceBody, needed};
use crate::fit::{FitBody, Intercept};
use crate::matrix::MatrixBody;
use crate::members::view;
use crate::{Fault, Limits, Within};

view!(Logistic of InstanceBody { features: MatrixBody, labels: Vec<f64>, penalty: f64, intercept: Intercept, table: Box<FitBody> });
view!(LeastSquares of InstanceBody { features: MatrixBody, targets: Vec<f64>, penalty: f64, intercept: Intercept, table: Box<FitBody> });

fn design(
    features: Option<&MatrixBody>,
    intercept: Option<&Intercept>,
    limits: &Limits,
) -> Result<Matrix, Fault> {
    let features = needed("features", features)?.build(limits).within("features")?;
    Ok(if intercept.is_some_and(|&own| own != Intercept::None) {
        features.with_ones()
    } else {
        features
    })
}

impl Logistic<'_> {
    pub(super) fn operator(&self, limits: &Limits) -> Result<Operator, Fault> {
        let features = design(self.features, self.intercept, limits)?;
        let (labels, penalty) = (needed("labels", self.labels)?, needed("penalty", self.penalty)?);
        Ok(Operator::logistic(&features, labels, *penalty)?)
    }
}

impl LeastSquares<'_> {
    pub(super) fn operator(&self, limits: &Limits) -> Result<Operator, Fault> {
        let features = design(self.features, self.intercept, limits)?;
        let penalty = self.penalty.copied().unwrap_or(0.0);
        let has_free_intercept = self.intercept == Some(&Intercept::Free);
        Ok(Operator::least_squares(
            &features,
            needed("targets", self.targets)?,
            penalty,
            has_free_intercept,
        )?)
    }
}
