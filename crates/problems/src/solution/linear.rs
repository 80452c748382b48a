//! The linear system of one Newton step.

use linalg::{Mat, SparseMat};
use runtime::Derivative;
use runtime::vector::{add_scaled, dot};

use crate::spectrum::fill;
use crate::{Matrix, Problem};

const MAX_DENSE_ORDER: usize = 5000;

/// The operations in one [`solve`], or `None` if it would not fit in memory.
pub(super) fn operations(problem: &Problem) -> Option<f64> {
    let (n, blocks) = (problem.dimension() as f64, 2.0 * problem.prox.blocks() as f64);
    let dense = (problem.dimension() <= MAX_DENSE_ORDER).then_some(n * n * (n + 50.0));
    let factor = match problem.operator.as_affine().map(|affine| &affine.matrix) {
        Some(matrix) if matrix.row_major().is_none() => {
            // The pattern of |M| + |M|ᵀ, in which nothing cancels.
            let both = matrix.entries().flat_map(|(i, j, _)| [(i, j, 1.0), (j, i, 1.0)]);
            // Pivoting makes an LU several times as large as a Cholesky factor.
            fill(&Matrix::assemble(matrix.rows(), matrix.rows(), both))
                .map(|cholesky| 8.0 * cholesky)
                .filter(|&lu| lu < 1e11)?
        }
        _ => dense? + problem.operator.jacobian_work(),
    };
    (n * blocks <= 2e7).then_some(factor + 4.0 * n * blocks * blocks)
}

/// Solves (I − DB)δ = `right`, where B = (1 − `shift`)I − `step`·A, for A = `jacobian` and D the
/// prox's `derivative`. D's corrections enter by Woodbury's identity, to keep A sparse.
pub(super) fn solve(
    jacobian: &Matrix,
    step: f64,
    shift: f64,
    derivative: &Derivative,
    right: &[f64],
) -> Option<Vec<f64>> {
    let Derivative { diagonal, corrections } = derivative;
    let (n, k) = (right.len(), corrections.len());
    let scaled = jacobian
        .entries()
        .map(|(i, j, x)| (i, j, diagonal[i] * step * x))
        .filter(|entry| entry.2 != 0.0);
    let mut entries =
        scaled.chain(diagonal.iter().enumerate().map(|(i, d)| (i, i, (1.0 - d) + d * shift)));
    let mut solved = Mat::from_fn(n, k + 1, |i, j| if j == k { right[i] } else { 0.0 });
    for (j, (first, (w, _))) in corrections.iter().enumerate() {
        w.iter().enumerate().for_each(|(i, &x)| solved[(first + i, j)] = x);
    }
    if jacobian.row_major().is_some() {
        let mut dense = Mat::zeros(n, n);
        entries.for_each(|(i, j, x)| dense[(i, j)] += x);
        dense.solve(&mut solved);
    } else {
        SparseMat::new(n, &mut entries)?.solve(&mut solved)?;
    }
    let mut delta = solved.col(k).to_vec();
    if k > 0 {
        // RᵀB times each solved column.
        let (mut small, mut image) = (Mat::zeros(k, k + 1), vec![0.0; n]);
        for j in 0..=k {
            let column = solved.col(j);
            jacobian.apply(column, &mut image);
            image
                .iter_mut()
                .zip(column)
                .for_each(|(image, x)| *image = (1.0 - shift) * x - step * *image);
            for (i, (first, (_, w))) in corrections.iter().enumerate() {
                small[(i, j)] = dot(w, &image[*first..first + w.len()]) + f64::from(i == j);
            }
        }
        let mut weights = Mat::from_fn(k, 1, |i, _| small[(i, k)]);
        Mat::from_fn(k, k, |i, j| small[(i, j)]).solve(&mut weights);
        (0..k).for_each(|j| add_scaled(&mut delta, -weights[(j, 0)], solved.col(j)));
    }
    delta.iter().all(|x| x.is_finite()).then_some(delta)
}
