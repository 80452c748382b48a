//! Vectors and matrices that the caller keeps in slices.

use faer::{ColRef, MatMut, MatRef};

use crate::dense::multiply;

pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    ColRef::from_slice(a).transpose() * ColRef::from_slice(b)
}

pub fn norm(a: &[f64]) -> f64 {
    ColRef::from_slice(a).norm_l2()
}

pub fn squared_norm(a: &[f64]) -> f64 {
    ColRef::from_slice(a).squared_norm_l2()
}

/// A dense matrix, row by row.
#[derive(Clone, Copy)]
pub struct RowMajor<'a> {
    pub values: &'a [f64],
    pub rows: usize,
    pub cols: usize,
}

impl<'a> RowMajor<'a> {
    fn view(self) -> MatRef<'a, f64> {
        MatRef::from_row_major_slice(self.values, self.rows, self.cols)
    }

    /// The product with `lanes` vectors whose entries are interleaved.
    pub fn apply_interleaved(self, lanes: usize, x: &[f64], out: &mut [f64]) {
        let x = MatRef::from_column_major_slice(x, lanes, self.cols);
        let out = MatMut::from_column_major_slice_mut(out, lanes, self.rows);
        multiply(out, x, self.view().transpose());
    }
}
