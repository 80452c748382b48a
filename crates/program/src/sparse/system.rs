//! The matrix [M Aᵀ; A 0], to whose diagonal each user adds its own weights.

use linalg::{Factors, QuasiDefinite, SparseMat};
use runtime::Error;

use crate::Structure;

pub(crate) struct System {
    pub(crate) matrix: QuasiDefinite,
    /// In multiply-adds of a dense product.
    pub(crate) solve_work: f64,
    pub(crate) factor_work: f64,
}

fn too_large() -> Error {
    Error::new(
        "matrix",
        "has a factor that the memory cannot hold. Give a smaller or a sparser problem.",
    )
}

impl System {
    pub(crate) fn new(structure: &Structure) -> Result<Self, Error> {
        let (n, order, is_symmetric) =
            (structure.unknowns(), structure.unknowns() + structure.rows(), structure.is_symmetric);
        let curvature = structure.matrix.entries().filter(|&(i, j, _)| i <= j || !is_symmetric);
        let above = structure.rows.entries().map(|(i, j, x)| (j, n + i, x));
        let below =
            structure.rows.entries().filter(|_| !is_symmetric).map(|(i, j, x)| (n + i, j, x));
        let mut entries =
            curvature.chain(above).chain(below).chain((0..order).map(|i| (i, i, 0.0)));
        let matrix = SparseMat::new(order, &mut entries)
            .and_then(|own| QuasiDefinite::new(own, is_symmetric))
            .ok_or_else(too_large)?;
        let (entries, updates, halves) =
            (matrix.fill.entries, matrix.fill.updates, if is_symmetric { 1.0 } else { 4.0 });
        Ok(Self {
            solve_work: halves * (24.0 * entries + 160.0 * order as f64),
            factor_work: halves * (3.0 * updates + 100.0 * entries + 400.0 * order as f64),
            matrix,
        })
    }

    pub(crate) fn room(&self) -> Result<Factors, Error> {
        self.matrix.room().ok_or_else(too_large)
    }
}
