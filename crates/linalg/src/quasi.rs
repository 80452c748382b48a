//! A sparse quasi-definite matrix whose diagonal changes from one factorisation to the next.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMat, SparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use crate::{Fill, SparseMat};

/// Its pattern has been analysed once.
pub struct QuasiDefinite {
    matrix: SparseColMat<usize, f64>,
    /// The places of the diagonal among the values.
    diagonal: Vec<usize>,
    analysis: Analysis,
    pub fill: Fill,
}

enum Analysis {
    Symmetric(Box<SymbolicCholesky<usize>>),
    General(SymbolicLu<usize>),
}

/// Room for one factorisation. That of a symmetric matrix takes no more memory when it is used.
pub struct Factors {
    values: Vec<f64>,
    ldlt: Vec<f64>,
    lu: Option<Lu<usize, f64>>,
    memory: MemBuffer,
}

impl QuasiDefinite {
    /// The `matrix` stores its whole diagonal, and if it `is_symmetric` only its upper triangle. `None` if memory runs out.
    pub fn new(matrix: SparseMat, is_symmetric: bool) -> Option<Self> {
        let (fill, matrix) = (matrix.fill()?, matrix.0);
        let place =
            |j: usize| Some(matrix.col_ptr()[j] + matrix.row_idx_of_col(j).position(|i| i == j)?);
        let diagonal = (0..matrix.ncols()).map(place).collect::<Option<_>>()?;
        let analysis = if is_symmetric {
            let (ordering, settings) = Default::default();
            Analysis::Symmetric(Box::new(
                factorize_symbolic_cholesky(matrix.symbolic(), Side::Upper, ordering, settings)
                    .ok()?,
            ))
        } else {
            Analysis::General(SymbolicLu::try_new(matrix.symbolic()).ok()?)
        };
        Some(Self { matrix, diagonal, analysis, fill })
    }

    /// `None` if memory runs out.
    pub fn room(&self) -> Option<Factors> {
        let (mut ldlt, mut scratch) = (Vec::new(), faer::dyn_stack::StackReq::EMPTY);
        if let Analysis::Symmetric(symbolic) = &self.analysis {
            ldlt.try_reserve_exact(symbolic.len_val()).ok()?;
            scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
            scratch = scratch.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        }
        let mut values = Vec::new();
        values.try_reserve_exact(self.matrix.val().len()).ok()?;
        Some(Factors { values, ldlt, lu: None, memory: MemBuffer::try_new(scratch).ok()? })
    }

    /// Of the matrix with its leading block times `weight`, if that has so many `columns`, and `added` on its diagonal.
    /// Gives whether it succeeded.
    pub fn factorise(
        &self,
        (columns, weight): (usize, f64),
        added: &[f64],
        factors: &mut Factors,
    ) -> bool {
        let Factors { values, ldlt, lu, memory } = factors;
        values.clear();
        values.extend_from_slice(self.matrix.val());
        if weight != 1.0 {
            let leading =
                values.iter_mut().zip(self.matrix.row_idx()).take(self.matrix.col_ptr()[columns]);
            leading.filter(|(_, row)| **row < columns).for_each(|(value, _)| *value *= weight);
        }
        self.diagonal.iter().zip(added).for_each(|(&place, added)| values[place] += added);
        let matrix = SparseColMatRef::new(self.matrix.symbolic(), values);
        match &self.analysis {
            Analysis::Symmetric(symbolic) => {
                ldlt.resize(symbolic.len_val(), 0.0);
                let (stack, (unregularised, settings)) =
                    (MemStack::new(memory), Default::default());
                symbolic
                    .factorize_numeric_ldlt(
                        ldlt,
                        matrix,
                        Side::Upper,
                        unregularised,
                        Par::Seq,
                        stack,
                        settings,
                    )
                    .is_ok()
            }
            Analysis::General(symbolic) => {
                *lu = Lu::try_new_with_symbolic(symbolic.clone(), matrix).ok();
                lu.is_some()
            }
        }
    }

    /// Replaces b by the solution, after a factorisation that succeeded.
    pub fn solve(&self, factors: &mut Factors, right: &mut [f64]) {
        let column = MatMut::from_column_major_slice_mut(right, self.diagonal.len(), 1);
        match (&self.analysis, &factors.lu) {
            (Analysis::Symmetric(symbolic), _) => {
                let stack = MemStack::new(&mut factors.memory);
                LdltRef::new(symbolic, &factors.ldlt).solve_in_place_with_conj(
                    Conj::No,
                    column,
                    Par::Seq,
                    stack,
                );
            }
            (Analysis::General(_), Some(lu)) => lu.solve_in_place(column),
            (Analysis::General(_), None) => right.fill(f64::NAN),
        }
    }
}
