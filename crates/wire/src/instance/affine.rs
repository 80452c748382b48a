//! F(z) = Mz + q.

use problems::{Operator, random};

use super::body::{InstanceBody, needed};
use crate::matrix::MatrixBody;
use crate::members::view;
use crate::{Fault, Limits, Within};

view!(Affine of InstanceBody { matrix: MatrixBody, offset: Vec<f64>, rhs: Vec<f64> });

impl Affine<'_> {
    pub(super) fn operator(&self, place: usize, limits: &Limits) -> Result<Operator, Fault> {
        let matrix = needed("matrix", self.matrix)?.build(limits).within("matrix")?;
        let (name, offset) = match (self.offset, self.rhs) {
            (Some(_), Some(_)) => {
                let cause = "is given beside offset, but it is minus the offset. Keep one of them.";
                return Err(Fault::wrong("rhs", cause));
            }
            (Some(offset), None) => ("offset", offset.clone()),
            (None, Some(rhs)) => ("rhs", rhs.iter().map(|x| 0.0 - x).collect()),
            (None, None) => ("offset", random::offset(matrix.rows(), place)),
        };
        Operator::affine(matrix, offset)
            .map_err(|error| Fault::wrong(error.member.replace("offset", name), error.cause))
    }
}
