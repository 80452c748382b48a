//! F(z) = Mz + q.

use std::sync::Arc;

use runtime::vector::{norm_of_terms, scale};
use runtime::{Error, check_vector};

use super::Oracle;

use crate::random::Stream;
use crate::{Matrix, Spectrum};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Affine {
    /// Square, and shared with the operator's perturbed copies and with the instances that have it too.
    pub matrix: Arc<Matrix>,
    pub offset: Vec<f64>,
}

/// An offset's entry times its scale. It is 0 only if the entry is, since an offset of 0 is solved exactly.
pub(crate) fn scaled_entry(q: f64, scale: f64) -> f64 {
    if q != 0.0 && q * scale == 0.0 { f64::from_bits(1).copysign(q) } else { q * scale }
}

impl Affine {
    pub(super) fn new(matrix: Arc<Matrix>, offset: Vec<f64>) -> Result<Self, Error> {
        matrix.check_square().map_err(|error| error.within("matrix"))?;
        check_vector("offset", &offset, matrix.rows())?;
        Ok(Self { matrix, offset })
    }

    pub(super) fn scaled(&self, scales: &[f64], like: Option<&Arc<Matrix>>) -> Self {
        let own = || Arc::new(self.matrix.times_each(|i, j| scales[i] * scales[j]));
        let offset = self.offset.iter().zip(scales).map(|(&q, &s)| scaled_entry(q, s)).collect();
        Self { matrix: like.map_or_else(own, Arc::clone), offset }
    }

    pub fn mean_eigenvalue(&self) -> f64 {
        self.diagonal().iter().sum::<f64>() / self.matrix.rows() as f64
    }
}

impl Oracle for Affine {
    fn dimension(&self) -> usize {
        self.matrix.cols()
    }

    fn data(&self) -> &Arc<Matrix> {
        &self.matrix
    }

    fn evaluate(&self, x: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        self.matrix.apply_with(&self.offset, x, out);
    }

    fn evaluate_in_lanes(&self, x: &[f64], out: &mut [f64], _: &mut [f64]) {
        self.matrix.apply_in_lanes(&self.offset, x, out);
    }

    fn evaluation_work(&self) -> usize {
        self.matrix.work()
    }

    fn spectrum(&self) -> Spectrum {
        Spectrum::of_matrix(&self.matrix)
    }

    fn diagonal(&self) -> Vec<f64> {
        self.matrix.diagonal()
    }

    fn jacobian(&self, _: &[f64]) -> Arc<Matrix> {
        self.matrix.clone()
    }

    fn constant_part(&self, _: f64, moving: &dyn Fn(usize, f64) -> bool) -> f64 {
        let counted = self.offset.iter().enumerate().filter(|&(i, &q)| moving(i, q));
        norm_of_terms(counted.map(|(_, &q)| q))
    }

    /// The offset is negated for an even index, and shuffled for any but 0.
    fn perturb(&mut self, index: u64, stream: &mut Stream) {
        if index > 0 {
            stream.shuffle(&mut self.offset);
        }
        scale(&mut self.offset, if index.is_multiple_of(2) { -1.0 } else { 1.0 });
    }
}
