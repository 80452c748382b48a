//! Quadratic saddle problems, as affine operators.

use runtime::Error;

use crate::Matrix;

/// M = [[A, B], [−Bᵀ, C]], for min over x, max over y of xᵀAx/2 + xᵀBy − yᵀCy/2.
pub fn saddle_matrix(
    coupling: &Matrix,
    x_curvature: &Matrix,
    y_curvature: &Matrix,
) -> Result<Matrix, Error> {
    let (m, n) = (coupling.rows(), coupling.cols());
    for (member, curvature, size) in
        [("x_curvature", x_curvature, m), ("y_curvature", y_curvature, n)]
    {
        if (curvature.rows(), curvature.cols()) != (size, size) {
            let (rows, cols) = (curvature.rows(), curvature.cols());
            let cause = format!(
                "is {rows} by {cols}, but coupling is {m} by {n}. Make it {size} by {size}."
            );
            return Err(Error::new(member, cause));
        }
        let largest = curvature.entries().fold(0.0, |largest, entry| entry.2.abs().max(largest));
        let skew = curvature.half_sum_with_transpose(-1.0);
        if let Some((i, j, _)) = skew.entries().find(|entry| entry.2.abs() > 1e-12 * largest) {
            let cause = format!(
                "is not symmetric: [{i}][{j}] and [{j}][{i}] differ. Give (A + A^T)/2, which has the same quadratic form."
            );
            return Err(Error::new(member, cause));
        }
    }
    let entries = (x_curvature.entries())
        .chain(coupling.entries().flat_map(|(i, j, x)| [(i, m + j, x), (m + j, i, -x)]))
        .chain(y_curvature.entries().map(|(i, j, x)| (m + i, m + j, x)));
    Ok(Matrix::assemble(m + n, m + n, entries))
}
