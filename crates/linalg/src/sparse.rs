//! Factorisations of square sparse matrices.

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMat, Triplet};

use crate::Mat;

pub struct SparseMat(SparseColMat<usize, f64>);

/// The size of a Cholesky factor under the approximate minimum degree ordering.
pub struct Fill {
    /// Below the diagonal.
    pub entries: f64,
    /// The multiply-subtract pairs that computing it takes.
    pub updates: f64,
}

/// A symmetric matrix whose pattern has been analysed once, for factorisations at many shifts.
pub struct ShiftedCholesky {
    matrix: SparseColMat<usize, f64>,
    symbolic: SymbolicLlt<usize>,
}

impl SparseMat {
    /// Repeated entries add up, and zeros stay in the pattern. `None` if memory runs out.
    pub fn new(
        order: usize,
        entries: &mut dyn Iterator<Item = (usize, usize, f64)>,
    ) -> Option<Self> {
        let triplets: Vec<_> = entries.map(|(i, j, x)| Triplet::new(i, j, x)).collect();
        SparseColMat::try_new_from_triplets(order, order, &triplets).ok().map(Self)
    }

    /// Of a matrix with a symmetric pattern.
    pub fn fill(&self) -> Option<Fill> {
        let n = self.0.nrows();
        let mut memory =
            MemBuffer::try_new(amd::order_scratch::<usize>(n, self.0.compute_nnz())).ok()?;
        let (mut forward, mut inverse) = (vec![0; n], vec![0; n]);
        let (pattern, stack) = (self.0.symbolic(), MemStack::new(&mut memory));
        let count =
            amd::order(&mut forward, &mut inverse, pattern, amd::Control::default(), stack).ok()?;
        Some(Fill { entries: count.n_div, updates: count.n_mult_subs_ldl })
    }

    /// Replaces B by A⁻¹B, using LU. `None` if the matrix is singular by its pattern.
    pub fn solve(&self, right: &mut Mat) -> Option<()> {
        self.0.sp_lu().ok().map(|factors| factors.solve_in_place(right.0.as_mut()))
    }

    /// Of a symmetric matrix that stores its whole diagonal.
    pub fn analyse(self) -> Option<ShiftedCholesky> {
        let symbolic = SymbolicLlt::try_new(self.0.symbolic(), Side::Lower).ok()?;
        Some(ShiftedCholesky { matrix: self.0, symbolic })
    }
}

impl ShiftedCholesky {
    /// Whether the matrix less `shift`·I has a Cholesky factor.
    pub fn succeeds(&self, shift: f64) -> bool {
        let mut shifted = self.matrix.clone();
        (0..shifted.nrows()).for_each(|i| shifted[(i, i)] -= shift);
        Llt::try_new_with_symbolic(self.symbolic.clone(), shifted.as_ref(), Side::Lower).is_ok()
    }
}
