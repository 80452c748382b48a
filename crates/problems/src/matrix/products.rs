//! A matrix's products: for one run, for a run in each lane, and without the rounding of long sums.

use kernel::products::{Panels, Prepared, compressed_rows};
use runtime::vector::{norm, range};

use super::{Matrix, Storage, Sum};

/// A matrix's values in single precision.
#[derive(Debug)]
pub(crate) enum SingleValues {
    Dense(Panels<f32>),
    Sparse(Vec<f32>),
}

impl Matrix {
    /// Prepares now what it would when it is first used, so that no later product takes memory.
    pub fn warm_up(&self) {
        self.apply(&vec![0.0; self.cols()], &mut vec![0.0; self.rows()]);
        self.summing_error();
    }

    /// out = Mx.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.apply_with(&[], x, out);
    }

    /// out = Mx + `offset`, which may be empty.
    #[inline]
    pub fn apply_with(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        match self.storage() {
            Storage::Dense(dense) => dense.apply(offset, x, out),
            Storage::Sparse(sparse) => sparse.apply(offset, x, out),
        }
    }

    /// The same for a run in each lane, which all have the one offset.
    pub(crate) fn apply_in_lanes(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        match self.storage() {
            Storage::Dense(dense) => dense.apply_in_lanes(offset, x, out),
            Storage::Sparse(sparse) => {
                compressed_rows(sparse.with_values(&sparse.values), offset, x, out)
            }
        }
    }

    /// Each value `rounded`. `None` for a large dense matrix, whose products are faer's.
    pub(crate) fn in_single(&self, rounded: impl Fn(f64) -> f32) -> Option<SingleValues> {
        match self.storage() {
            Storage::Dense(dense) => dense.is_small().then(|| {
                SingleValues::Dense(Panels::new(self.rows(), self.cols(), |i, j| {
                    rounded(dense.values[i * self.cols() + j])
                }))
            }),
            Storage::Sparse(sparse) => {
                Some(SingleValues::Sparse(sparse.values.iter().map(|&x| rounded(x)).collect()))
            }
        }
    }

    /// [`Self::apply_in_lanes`] with its own `values` in single precision.
    pub(crate) fn apply_in_single(
        &self,
        values: &SingleValues,
        offset: &[f32],
        x: &[f32],
        out: &mut [f32],
    ) {
        match (values, self.storage()) {
            (SingleValues::Dense(panels), _) => panels.apply(offset, x, out),
            (SingleValues::Sparse(values), Storage::Sparse(sparse)) => {
                compressed_rows(sparse.with_values(values), offset, x, out)
            }
            (SingleValues::Sparse(_), Storage::Dense(_)) => {
                unreachable!("the values are this matrix's")
            }
        }
    }

    /// For the products of many problems.
    pub fn prepared(&self) -> Prepared {
        match self.row_major() {
            Some(values) => {
                Prepared::dense(self.rows(), self.cols(), &|i, j| values[i * self.cols() + j])
            }
            None => Prepared::sparse(self.rows(), self.cols(), &self.entries().collect::<Vec<_>>()),
        }
    }

    /// out = Mx + `offset`, as if in twice the precision.
    pub fn apply_closely(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        for (i, out) in out.iter_mut().enumerate() {
            let mut sum = match self.storage() {
                Storage::Dense(dense) => {
                    Sum::of_products(&dense.values[i * self.cols()..][..self.cols()], x)
                }
                Storage::Sparse(sparse) => {
                    let mut sum = Sum::default();
                    let row = sparse.columns_of(i).iter().zip(sparse.values_of(i));
                    row.for_each(|(&j, &entry)| sum.add_product(entry, x[j as usize]));
                    sum
                }
            };
            sum.add(offset.get(i).copied().unwrap_or(0.0));
            *out = sum.total();
        }
    }

    /// The most that rounding can move a product with a vector of norm 1. Each entry of a row of k meets k + 1
    /// roundings, and the norm of the matrix of these errors is at most both Frobenius's and Schur's bound.
    pub fn summing_error(&self) -> f64 {
        let roundings = || match self.storage() {
            Storage::Dense(dense) => (self.cols() + 1) as f64 * norm(&dense.values),
            Storage::Sparse(sparse) => {
                let (mut across, mut down) = (vec![0.0; self.rows()], vec![0.0; self.cols()]);
                for (i, j, x) in self.entries() {
                    let error = (sparse.columns_of(i).len() + 1) as f64 * x.abs();
                    (across[i], down[j]) = (across[i] + error, down[j] + error);
                }
                range(&across).1.sqrt() * range(&down).1.sqrt()
            }
        };
        *self.summing.get_or_init(|| 0.51 * f64::EPSILON * roundings())
    }
}
