//! Factorisations of square sparse matrices.

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};

use crate::Mat;

pub struct SparseMat(pub(crate) SparseColMat<usize, f64>);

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
    symbolic: SymbolicCholesky<usize>,
    /// Its [`cholesky_rounding`].
    rounding: f64,
}

/// A Cholesky factorisation that succeeds is exact for a matrix within this times the largest diagonal entry
/// d, if the factor R has at most so many entries in a `row` and in a `column`.
///
/// Entry by entry the error is at most γ|R||R|ᵀ, where γ is the rounding of a row's sum: Rump, "Verification of
/// positive definiteness" (2006). A row of R has a squared norm of about d at most, so ‖|R|‖² ≤ `column`·d by
/// Cauchy and Schwarz. An ε is two roundings, which leaves room for the terms of second order.
pub fn cholesky_rounding(row: usize, column: usize) -> f64 {
    (row as f64 + 4.0) * f64::EPSILON * column as f64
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
        let (pattern, (ordering, settings)) = (self.0.symbolic(), Default::default());
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Lower, ordering, settings).ok()?;
        let ((forward, inverse), n) = (symbolic.perm()?.arrays(), self.0.nrows());
        // Row k of the factor has the nodes on the elimination tree's paths from the matrix's entries up to k.
        let (mut parent, mut seen_in, mut columns, mut widest) =
            (vec![n; n], vec![n; n], vec![1; n], 1);
        for (k, &column) in forward.iter().enumerate() {
            let mut row = 1;
            for mut i in pattern.row_idx_of_col(column).map(|i| inverse[i]) {
                while i < k && seen_in[i] != k {
                    (seen_in[i], columns[i], row) = (k, columns[i] + 1, row + 1);
                    parent[i] = parent[i].min(k);
                    i = parent[i];
                }
            }
            widest = widest.max(row);
        }
        let rounding = cholesky_rounding(widest, columns.into_iter().max()?);
        Some(ShiftedCholesky { matrix: self.0, symbolic, rounding })
    }
}

impl ShiftedCholesky {
    /// If it succeeds at `shift` or any larger one, no eigenvalue is further below that one than this.
    pub fn margin(&self, shift: f64) -> f64 {
        let diagonal = (0..self.matrix.nrows()).map(|i| self.matrix[(i, i)] - shift);
        self.rounding * diagonal.fold(0.0, f64::max)
    }

    /// Whether the matrix less `shift`·I has a Cholesky factor.
    pub fn succeeds(&self, shift: f64) -> bool {
        let (mut shifted, threads) = (self.matrix.clone(), faer::get_global_parallelism());
        (0..shifted.nrows()).for_each(|i| shifted[(i, i)] -= shift);
        let scratch =
            self.symbolic.factorize_numeric_llt_scratch::<f64>(threads, Default::default());
        let (Ok(mut memory), mut factor) = (MemBuffer::try_new(scratch), Vec::new()) else {
            return false;
        };
        if factor.try_reserve_exact(self.symbolic.len_val()).is_err() {
            return false;
        }
        factor.resize(self.symbolic.len_val(), 0.0);
        let (stack, (unregularised, settings)) = (MemStack::new(&mut memory), Default::default());
        let (matrix, side) = (shifted.as_ref(), Side::Lower);
        self.symbolic
            .factorize_numeric_llt(
                &mut factor,
                matrix,
                side,
                unregularised,
                threads,
                stack,
                settings,
            )
            .is_ok()
    }
}
