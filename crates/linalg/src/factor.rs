//! Factorisations of dense matrices. A symmetric one is read from its lower triangle.

use faer::linalg::solvers::{DenseSolveCore, Llt, Solve};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{MatMut, Par, Side};

use crate::Mat;

/// The relative error allowed for in a backward stable decomposition of this order.
pub fn rounding(order: usize) -> f64 {
    4.0 * (order as f64 + 2.0) * f64::EPSILON
}

/// A = LLᵀ.
pub struct Cholesky(Llt<f64>);

impl Cholesky {
    pub fn lower(&self) -> Mat {
        Mat(self.0.L().to_owned())
    }

    pub fn inverse(&self) -> Mat {
        Mat(self.0.inverse())
    }
}

impl Mat {
    /// `None` unless the matrix is positive definite.
    pub fn cholesky(&self) -> Option<Cholesky> {
        self.0.llt(Side::Lower).ok().map(Cholesky)
    }

    /// The lower triangular factor alone.
    pub fn cholesky_factor(&self) -> Option<Self> {
        self.cholesky().map(|factor| factor.lower())
    }

    /// Of a symmetric matrix, in ascending order.
    pub fn eigenvalues(&self) -> Option<Vec<f64>> {
        self.0.self_adjoint_eigenvalues(Side::Lower).ok()
    }

    /// The same, and the eigenvectors as columns.
    pub fn eigen(&self) -> Option<(Vec<f64>, Self)> {
        let eigen = self.0.self_adjoint_eigen(Side::Lower).ok()?;
        Some((eigen.S().column_vector().iter().copied().collect(), Self(eigen.U().to_owned())))
    }

    /// The lower triangular L with LLᵀ = AᵀA, from a QR factorisation of this tall matrix.
    pub fn gram_factor(&self) -> Self {
        Self(self.0.qr().thin_R().transpose().to_owned())
    }

    /// By LU with partial pivoting. That of a singular matrix is not finite, or huge.
    pub fn inverse(&self) -> Self {
        Self(self.0.partial_piv_lu().inverse())
    }

    /// Replaces B by A⁻¹B, using LU with partial pivoting.
    pub fn solve(&self, right: &mut Self) {
        self.0.partial_piv_lu().solve_in_place(right.0.as_mut());
    }

    /// Replaces B by L⁻ᵀB, where L is this lower triangular matrix.
    pub fn solve_transposed_lower(&self, right: &mut Self) {
        solve_upper_triangular_in_place(self.0.transpose(), right.0.as_mut(), Par::Seq);
    }

    /// Replaces b by (LLᵀ)⁻¹b, where L is this lower triangular matrix.
    pub fn solve_factored(&self, right: &mut [f64]) {
        let mut column = MatMut::from_column_major_slice_mut(right, self.rows(), 1);
        solve_lower_triangular_in_place(self.0.as_ref(), column.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.0.transpose(), column, Par::Seq);
    }
}
