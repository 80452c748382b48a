//! F(z) = Mz + q.

use std::sync::Arc;

use problems::{Matrix, Operator, random};

use super::VectorsBody;
use super::body::{InstanceBody, needed};
use crate::matrix::MatrixBody;
use crate::members::view;
use crate::{Fault, Limits, Within};

view!(Affine of InstanceBody { matrix: MatrixBody, offset: Vec<f64>, rhs: VectorsBody });

impl Affine<'_> {
    /// With those that make a [`super::Group`].
    pub(super) const MEMBERS: &'static [&'static str] =
        &["matrix", "offset", "offsets", "rhs", "starts", "sets", "mirror"];

    pub(super) fn operator(&self, place: usize, limits: &Limits) -> Result<Operator, Fault> {
        let matrix = needed("matrix", self.matrix)?.build(limits).within("matrix")?;
        self.with_matrix(Arc::new(matrix), place)
    }

    pub(super) fn with_matrix(&self, matrix: Arc<Matrix>, place: usize) -> Result<Operator, Fault> {
        let (name, offset) = match (self.offset, self.rhs) {
            (Some(_), Some(_)) => {
                let cause = "is given beside offset, but it is minus the offset. Keep one of them.";
                return Err(Fault::wrong("rhs", cause));
            }
            (Some(offset), None) => ("offset", offset.clone()),
            (None, Some(VectorsBody::One(rhs))) => ("rhs", rhs.iter().map(|x| 0.0 - x).collect()),
            (None, Some(VectorsBody::Many(_))) => {
                return Err(Fault::wrong("rhs", "is a list of vectors. Give one instance."));
            }
            (None, None) => ("offset", random::offset(matrix.rows(), place)),
        };
        Operator::affine(matrix, offset)
            .map_err(|error| Fault::wrong(error.member.replace("offset", name), error.cause))
    }
}
