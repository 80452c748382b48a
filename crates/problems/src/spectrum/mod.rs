//! μ and L of an operator, each between a proved bound and a value that is attained.

mod bracket;
mod cholesky;
mod lanczos;

pub use bracket::Bracket;
pub(crate) use cholesky::{fill, is_above};
pub(crate) use lanczos::extremes_of;
use linalg::Mat;
pub use linalg::rounding;

use crate::Matrix;
use crate::matrix::Storage;

/// Up to this order a dense decomposition is quicker than anything sparse.
pub(crate) const SMALL: usize = 250;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spectrum {
    pub mu: Bracket,
    pub lipschitz: Bracket,
    is_gradient: bool,
    /// An estimate of μ for −F.
    pub negated_mu: f64,
}

impl Spectrum {
    pub fn of_matrix(matrix: &Matrix) -> Self {
        let symmetric = matrix.symmetric_part();
        let lipschitz = norm(matrix);
        let slack = rounding(matrix.rows()) * lipschitz.attained;
        let (mut mu, largest) = if symmetric.row_major().is_none() && symmetric.rows() > SMALL {
            least_of_sparse(&symmetric, gershgorin(&symmetric), slack)
        } else {
            let (least, largest) = extremes(&symmetric.to_dense());
            (
                Bracket { proved: (least - slack).max(gershgorin(&symmetric)), attained: least },
                largest,
            )
        };
        mu.attained = mu.attained.max(mu.proved);
        let is_gradient = matrix.is_symmetric(mu.attained, lipschitz.attained);
        Self { mu, lipschitz, is_gradient, negated_mu: -largest }
    }

    pub(crate) fn of_gradient(mu: Bracket, lipschitz: Bracket) -> Self {
        Self { mu, lipschitz, is_gradient: true, negated_mu: -lipschitz.proved }
    }

    /// Of a matrix that is known to be monotone, and of which no μ is needed. Its L is only bounded.
    pub fn of_monotone(matrix: &Matrix, is_gradient: bool) -> Self {
        let [mu, lipschitz] = [0.0, norm_bound(matrix)].map(|x| Bracket { proved: x, attained: x });
        Self { is_gradient, ..Self::of_gradient(mu, lipschitz) }
    }

    /// Whether the operator is a gradient, but for rounding.
    pub fn is_gradient(&self) -> bool {
        self.is_gradient
    }
}

/// Whether a sparse matrix is shown to be symmetric with its eigenvalues in [μ, L]. That takes a
/// factorisation or two, and far less time than its own μ and L do.
pub fn is_within(matrix: &Matrix, mu: f64, lipschitz: f64) -> bool {
    let mut counts = vec![0; matrix.rows() + matrix.cols()];
    matrix
        .entries()
        .for_each(|(i, j, _)| [i, matrix.rows() + j].into_iter().for_each(|k| counts[k] += 1));
    // For the scaling's rounding and the skew part, in the longest row and column.
    let slack = 2.0 * rounding(counts.into_iter().max().unwrap_or(0)) * lipschitz;
    let is_above =
        |own: &Matrix, least: f64| gershgorin(own) >= least || is_above(own, least) == Some(true);
    matrix
        .half_sum_with_transpose(-1.0)
        .entries()
        .all(|entry| entry.2.abs() <= f64::EPSILON * lipschitz)
        && is_above(matrix, mu + slack)
        && is_above(&matrix.times_each(|_, _| -1.0), slack - lipschitz)
}

/// The least and largest eigenvalue of a symmetric matrix. NaN, which proves nothing, on failure.
fn extremes(symmetric: &Mat) -> (f64, f64) {
    let size = symmetric.largest();
    if size == 0.0 {
        return (0.0, 0.0);
    }
    let (order, factor) = (symmetric.rows(), 1.0 / size);
    let scaled = Mat::from_fn(order, order, |i, j| symmetric[(i, j)] * factor);
    let values = scaled.eigenvalues().unwrap_or_default();
    let at = |value: Option<&f64>| value.map_or(f64::NAN, |value| value * size);
    (at(values.first()), at(values.last()))
}

/// Gershgorin's bound below the eigenvalues, exact for a diagonal matrix.
fn gershgorin(symmetric: &Matrix) -> f64 {
    let mut discs = vec![(0.0, 0.0); symmetric.rows()];
    for (i, j, x) in symmetric.entries() {
        if i == j { discs[i].0 = x } else { discs[i].1 += x.abs() }
    }
    let slack = rounding(symmetric.rows());
    let edge = |(center, radius): (f64, f64)| {
        if radius == 0.0 { center } else { center - radius - slack * (radius + center.abs()) }
    };
    discs.into_iter().map(edge).fold(f64::INFINITY, f64::min)
}

/// The lesser of √(‖M‖₁‖M‖∞) and the Frobenius norm, exact for a diagonal matrix.
fn norm_bound(matrix: &Matrix) -> f64 {
    let (mut rows, mut cols) = (vec![0.0; matrix.rows()], vec![0.0; matrix.cols()]);
    let (mut squares, mut diagonal) = (0.0, true);
    for (i, j, x) in matrix.entries() {
        (rows[i], cols[j]) = (rows[i] + x.abs(), cols[j] + x.abs());
        (squares, diagonal) = (squares + x * x, diagonal && i == j);
    }
    let [by_rows, by_cols] = [rows, cols].map(|sums| sums.into_iter().fold(0.0, f64::max));
    if diagonal {
        return by_rows;
    }
    let frobenius = if squares > 1e-280 { f64::sqrt(squares) } else { f64::INFINITY };
    (by_rows.sqrt() * by_cols.sqrt()).min(frobenius) * (1.0 + rounding(matrix.stored()))
}

/// The largest singular value.
pub(crate) fn norm(matrix: &Matrix) -> Bracket {
    let (rows, cols, bound) = (matrix.rows(), matrix.cols(), norm_bound(matrix));
    if bound < 1e-140 {
        return Bracket { proved: bound, attained: bound };
    }
    let gram = match matrix.storage() {
        Storage::Dense(_) if rows < cols => {
            let dense = matrix.to_dense();
            dense.times_transposed(&dense)
        }
        Storage::Dense(_) => matrix.gram(),
        Storage::Sparse(_) if cols <= SMALL || (cols <= 2000 && rows >= 2 * cols) => matrix.gram(),
        Storage::Sparse(_) => {
            // The eigenvalues of [[0, M], [Mᵀ, 0]] are plus and minus the singular values.
            let both = matrix.entries().flat_map(|(i, j, x)| [(i, rows + j, x), (rows + j, i, x)]);
            let augmented = Matrix::assemble(rows + cols, rows + cols, both);
            let (least, _) = least_of_sparse(&augmented, -bound, rounding(rows + cols) * bound);
            return Bracket {
                proved: -least.proved,
                attained: (-least.attained).min(-least.proved),
            };
        }
    };
    let attained = extremes(&gram).1.sqrt().min(bound);
    Bracket { proved: (attained * (1.0 + rounding(rows + cols))).min(bound), attained }
}

/// The least eigenvalue, known to be at least `bound`, and an estimate of the largest.
fn least_of_sparse(symmetric: &Matrix, bound: f64, slack: f64) -> (Bracket, f64) {
    let (estimate, largest) = lanczos::extremes(symmetric);
    let bracket = Bracket { proved: bound, attained: estimate };
    let width = 1e-10 * estimate.abs().max(largest.abs());
    (cholesky::narrow(symmetric, bracket, width, slack), largest)
}

/// Whether taking the symmetric part of a square matrix moves no solution by more than this `share`, in the
/// norm of its diagonal. It moves by at most the skew part over μ.
pub fn is_skew_within(matrix: &Matrix, share: f64) -> bool {
    let roots: Vec<f64> = matrix.diagonal().iter().map(|x| x.abs().sqrt()).collect();
    let scaled = matrix.times_each(|i, j| 1.0 / (roots[i] * roots[j]));
    let skew = scaled.half_sum_with_transpose(-1.0).entries().map(|own| own.2 * own.2).sum::<f64>();
    is_within(&scaled.symmetric_part(), skew.sqrt() / share, 2.0 * matrix.rows() as f64)
}

/// μ and L with a `margin` around them. However small that is, it covers the rounding of a matrix of this `order` that
/// was computed from the user's, such as AᵀA.
pub fn with_margin((mu, lipschitz): (f64, f64), order: usize, margin: f64) -> (f64, f64) {
    let rounding = 40.0 * f64::EPSILON * order as f64;
    (
        mu * (1.0 - margin.max((rounding * lipschitz / mu).min(0.05))),
        lipschitz * (1.0 + margin.max(rounding)),
    )
}
