//! Dense matrices, stored column by column, and their products.

use std::ops::{Index, IndexMut};

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, ColRef, MatMut, MatRef, Par};

#[derive(Clone, Debug)]
pub struct Mat(pub(crate) faer::Mat<f64>);

/// out = left · right.
pub(crate) fn multiply(out: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
}

fn product(left: MatRef<f64>, right: MatRef<f64>) -> Mat {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    multiply(out.0.as_mut(), left, right);
    out
}

fn image(matrix: MatRef<f64>, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; matrix.nrows()];
    let column = MatMut::from_column_major_slice_mut(&mut out, matrix.nrows(), 1);
    multiply(column, matrix, ColRef::from_slice(x).as_mat());
    out
}

impl Mat {
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self(faer::Mat::zeros(rows, cols))
    }

    pub fn from_fn(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, cols);
        for j in 0..cols {
            matrix.col_mut(j).iter_mut().enumerate().for_each(|(i, x)| *x = entry(i, j));
        }
        matrix
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.0.nrows()
    }

    #[inline]
    pub fn cols(&self) -> usize {
        self.0.ncols()
    }

    #[inline]
    pub fn col(&self, j: usize) -> &[f64] {
        self.0.col_as_slice(j)
    }

    #[inline]
    pub fn col_mut(&mut self, j: usize) -> &mut [f64] {
        self.0.col_as_slice_mut(j)
    }

    pub fn is_finite(&self) -> bool {
        self.0.is_all_finite()
    }

    /// The largest magnitude of an entry.
    pub fn largest(&self) -> f64 {
        self.0.norm_max()
    }

    /// Frobenius's.
    pub fn norm(&self) -> f64 {
        self.0.norm_l2()
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.cols(), self.rows(), |i, j| self[(j, i)])
    }

    /// AB, where A is this matrix.
    pub fn times(&self, right: &Self) -> Self {
        product(self.0.as_ref(), right.0.as_ref())
    }

    /// AᵀB.
    pub fn transposed_times(&self, right: &Self) -> Self {
        product(self.0.transpose(), right.0.as_ref())
    }

    /// ABᵀ.
    pub fn times_transposed(&self, right: &Self) -> Self {
        product(self.0.as_ref(), right.0.transpose())
    }

    /// Ax, where A is the first `x.len()` columns.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        image(self.0.subcols(0, x.len()), x)
    }

    /// Aᵀx.
    pub fn apply_transposed(&self, x: &[f64]) -> Vec<f64> {
        image(self.0.transpose(), x)
    }

    /// Adds the lower triangle of BBᵀ to the diagonal block that begins at (`corner`, `corner`).
    pub fn add_lower_gram(&mut self, corner: usize, b: &Self) {
        triangular::matmul(
            self.0.submatrix_mut(corner, corner, b.rows(), b.rows()),
            BlockStructure::TriangularLower,
            Accum::Add,
            b.0.as_ref(),
            BlockStructure::Rectangular,
            b.0.transpose(),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
    }
}

impl Index<(usize, usize)> for Mat {
    type Output = f64;

    #[inline]
    fn index(&self, place: (usize, usize)) -> &f64 {
        &self.0[place]
    }
}

impl IndexMut<(usize, usize)> for Mat {
    #[inline]
    fn index_mut(&mut self, place: (usize, usize)) -> &mut f64 {
        &mut self.0[place]
    }
}
