//! Which columns of a table depend on each other.

use crate::Matrix;

/// A column follows from earlier ones if they leave less than this share of its squared length.
const LEFT_OVER: f64 = 1e-9;

/// The first column that follows from earlier ones, after those that it needs, from their Gram matrix.
/// A Cholesky factorisation of their correlations breaks down at that column.
pub fn dependent_columns(gram: &Matrix) -> Option<Vec<usize>> {
    let (dense, lengths) = (gram.to_dense(), gram.diagonal());
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for k in 0..gram.rows() {
        if lengths[k] <= 0.0 {
            return Some(vec![k]);
        }
        let mut row = Vec::with_capacity(k + 1);
        for (j, earlier) in factor.iter().enumerate() {
            let explained: f64 = row.iter().zip(earlier).map(|(x, y)| x * y).sum();
            row.push((dense[(k, j)] / (lengths[k] * lengths[j]).sqrt() - explained) / earlier[j]);
        }
        let left = 1.0 - row.iter().map(|x| x * x).sum::<f64>();
        if left < LEFT_OVER {
            // Back substitution gives its coefficients on the earlier columns.
            for j in (0..k).rev() {
                row[j] /= factor[j][j];
                (0..j).for_each(|i| row[i] -= factor[j][i] * row[j]);
            }
            return Some((0..k).filter(|&j| row[j].abs() > 1e-4).chain([k]).collect());
        }
        row.push(left.sqrt());
        factor.push(row);
    }
    None
}
