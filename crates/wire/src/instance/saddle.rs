//! A quadratic saddle problem.

use problems::{Operator, random, saddle_matrix};

use super::body::{InstanceBody, needed};
use crate::matrix::MatrixBody;
use crate::members::view;
use crate::{Fault, Limits, Within};

view!(Saddle of InstanceBody {
    coupling: MatrixBody,
    x_curvature: MatrixBody,
    y_curvature: MatrixBody,
    x_offset: Vec<f64>,
    y_offset: Vec<f64>,
});

impl Saddle<'_> {
    pub(super) fn operator(&self, place: usize, limits: &Limits) -> Result<Operator, Fault> {
        let coupling = needed("coupling", self.coupling)?.build(limits).within("coupling")?;
        let (m, n) = (coupling.rows(), coupling.cols());
        let curvature = |member, body: Option<&MatrixBody>, size| {
            needed(member, body)?.build_curvature(size, limits).within(member)
        };
        let x_curvature = curvature("x_curvature", self.x_curvature, m)?;
        let y_curvature = curvature("y_curvature", self.y_curvature, n)?;
        // With one player's offset given, the other's is 0.
        let is_given = self.x_offset.or(self.y_offset).is_some();
        let mut offset = if is_given { vec![0.0; m + n] } else { random::offset(m + n, place) };
        for (member, given, range) in
            [("x_offset", self.x_offset, 0..m), ("y_offset", self.y_offset, m..m + n)]
        {
            if let Some(given) = given {
                runtime::check_vector(member, given, range.len())?;
                offset[range].copy_from_slice(given);
            }
        }
        Ok(Operator::affine(saddle_matrix(&coupling, &x_curvature, &y_curvature)?, offset)?)
    }
}
