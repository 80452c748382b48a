//! A program's matrices, in the forms that multiply one vector fastest.

use std::sync::Arc;

use kernel::Aligned;
use kernel::products::{Columns, Strips};
use problems::Matrix;

use crate::Structure;

/// Vectors are filled up with zeros to a multiple of this, so that loops over them have no remainder.
const LINE: usize = 8;

/// A larger matrix leaves the cache, and is left as it is.
const MOST_ENTRIES: usize = 1 << 18;

pub(crate) fn padded(length: usize) -> usize {
    length.max(1).next_multiple_of(LINE)
}

pub(crate) fn zeros(length: usize) -> Aligned {
    Aligned::zeros(padded(length))
}

pub(crate) enum Product {
    Dense(Columns),
    Strips(Strips),
    Plain(Arc<Matrix>),
}

/// M, A and Aᵀ.
pub(crate) struct Products {
    pub(crate) matrix: Product,
    pub(crate) rows: Product,
    pub(crate) columns: Product,
    /// Aᵀ as it is, for sums that need more precision.
    pub(crate) transposed: Arc<Matrix>,
    /// Of one product with each of the three.
    pub(crate) work: f64,
    pub(crate) rows_work: f64,
}

impl Product {
    /// With its work. Only the share `used` of the columns is expected to meet anything but 0.
    fn new(matrix: &Arc<Matrix>, used: f64) -> (Self, f64) {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        let plain = (Self::Plain(matrix.clone()), (2 * matrix.work() + 16 * rows) as f64);
        if matrix.stored() > MOST_ENTRIES {
            return plain;
        }
        let (entries, dense) =
            (matrix.entries().collect::<Vec<_>>(), used * padded(rows) as f64 * cols as f64);
        match Strips::new(rows, &entries, dense.min(plain.1) as usize) {
            Some(strips) => {
                let work = strips.work() as f64;
                (Self::Strips(strips), work)
            }
            None if dense > plain.1 => plain,
            None => {
                let all = matrix.to_dense();
                (
                    Self::Dense(Columns::from_fn(padded(rows), cols, |i, j| {
                        if i < rows { all[(i, j)] } else { 0.0 }
                    })),
                    dense,
                )
            }
        }
    }

    /// `out` is one of [`zeros`].
    #[inline]
    pub(crate) fn apply(&self, x: &[f64], out: &mut [f64]) {
        match self {
            Self::Dense(columns) => columns.apply(&[], x, out),
            Self::Strips(strips) => strips.apply(x, out),
            Self::Plain(matrix) => matrix.apply(&x[..matrix.cols()], &mut out[..matrix.rows()]),
        }
    }
}

impl Products {
    pub(crate) fn new(structure: &Structure) -> Self {
        let transposed = Arc::new(structure.rows.transpose());
        transposed.warm_up();
        // No more multipliers need differ from 0 than there are unknowns.
        let active = (structure.unknowns() as f64 / structure.rows() as f64).min(1.0);
        let [matrix, rows, columns] =
            [(&structure.matrix, 1.0), (&structure.rows, 1.0), (&transposed, active)]
                .map(|(matrix, used)| Product::new(matrix, used));
        Self {
            work: matrix.1 + rows.1 + columns.1,
            rows_work: rows.1,
            matrix: matrix.0,
            rows: rows.0,
            columns: columns.0,
            transposed,
        }
    }
}
