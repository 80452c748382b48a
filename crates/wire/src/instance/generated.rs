//! Families of instances, made from a seed.

use problems::generate::{self, Generated};
use rayon::prelude::*;

use super::body::{InstanceBody, InstanceType, needed};
use crate::Fault;
use crate::matrix::MatrixBody;
use crate::members::view;
use crate::names::Family;

const DEFAULT_DIMENSION: usize = 20;

view!(Generator of InstanceBody { family: Family, count: usize, dimension: usize, condition: f64, seed: u64 });

/// (instances, numbers in all of them) that `body` stands for, found without making any.
pub(super) fn extent(body: &InstanceBody) -> (usize, usize) {
    let Some(family) = body.family.filter(|_| body.r#type == InstanceType::Generated) else {
        return (body.listed(), 0);
    };
    let (count, dimension) = (body.count.unwrap_or(1), body.dimension.unwrap_or(DEFAULT_DIMENSION));
    (count, count.saturating_mul(dimension).saturating_mul(generator(family).rows(dimension)))
}

impl Generator<'_> {
    /// The members of the family, each with the start and the set of its `own` body.
    pub(super) fn instances(&self, own: &InstanceBody) -> Result<Vec<InstanceBody>, Fault> {
        let family = *needed("family", self.family)?;
        let (count, dimension) =
            (*self.count.unwrap_or(&1), *self.dimension.unwrap_or(&DEFAULT_DIMENSION));
        let (condition, seed) = (*self.condition.unwrap_or(&100.0), *self.seed.unwrap_or(&0));
        if let Some((member, _)) =
            [("count", count), ("dimension", dimension)].into_iter().find(|size| size.1 == 0)
        {
            return Err(Fault::wrong(member, "is 0. Give at least 1."));
        }
        if !(1.0..=1e12).contains(&condition) || (family == Family::Logistic && condition == 1.0) {
            return Err(Fault::wrong(
                "condition",
                format!(
                    "is {condition:?}. Give L/mu from 1 to 1e12, and above 1 for a logistic fit."
                ),
            ));
        }
        let member = |index: usize| {
            let rows = |rows| Some(MatrixBody::Rows(rows));
            let body = match generator(family).instance(dimension, condition, seed, index as u64) {
                Generated::Affine { matrix, offset } => InstanceBody {
                    matrix: rows(matrix),
                    offset: Some(offset),
                    ..InstanceBody::of(InstanceType::Affine)
                },
                Generated::Logistic { features, labels, penalty } => InstanceBody {
                    features: rows(features),
                    labels: Some(labels),
                    penalty: Some(penalty),
                    ..InstanceBody::of(InstanceType::Logistic)
                },
            };
            InstanceBody { start: own.start.clone(), set: own.set.clone(), ..body }
        };
        Ok((0..count).into_par_iter().map(member).collect())
    }
}

fn generator(family: Family) -> generate::Family {
    match family {
        Family::DiagonalSkew => generate::Family::DiagonalSkew,
        Family::Quadratic => generate::Family::Quadratic,
        Family::Logistic => generate::Family::Logistic,
        Family::Bilinear => generate::Family::Bilinear,
    }
}
