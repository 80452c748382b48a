//! AᵀA and Aᵀy, with a rounding that does not grow with the rows of A.

use linalg::Mat;

use crate::Matrix;
use crate::matrix::Sum;

/// Dense rows are multiplied so many at a time, which leaves a relative error of at most 32ε in |A|ᵀ|A|.
const BLOCK: usize = 64;

/// Aᵀy as if in twice the precision, since its terms often cancel.
pub(super) fn moments(features: &Matrix, targets: &[f64]) -> Vec<f64> {
    let mut sums = vec![Sum::default(); features.cols()];
    features.entries().for_each(|(i, j, x)| sums[j].add_product(x, targets[i]));
    sums.into_iter().map(Sum::total).collect()
}

/// AᵀA row by row, symmetric to the bit.
pub(super) fn gram(features: &Matrix) -> Vec<f64> {
    let n = features.cols();
    let (mut lower, top) = (vec![Sum::default(); n * (n + 1) / 2], |i: usize| i * (i + 1) / 2);
    if let Some(values) = features.row_major() {
        for rows in values.chunks(BLOCK * n) {
            let block = Mat::from_fn(n, rows.len() / n, |j, i| rows[i * n + j]);
            let product = block.times_transposed(&block);
            for i in 0..n {
                lower[top(i)..=top(i) + i]
                    .iter_mut()
                    .zip(product.col(i))
                    .for_each(|(sum, &x)| sum.add(x));
            }
        }
    } else {
        for row in features.entries().collect::<Vec<_>>().chunk_by(|a, b| a.0 == b.0) {
            for &(_, i, x) in row {
                row.iter()
                    .filter(|other| other.1 <= i)
                    .for_each(|&(_, j, y)| lower[top(i) + j].add(x * y));
            }
        }
    }
    (0..n * n).map(|k| lower[top((k / n).max(k % n)) + (k / n).min(k % n)].total()).collect()
}
