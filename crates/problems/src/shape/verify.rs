//! Whether a matrix meets a cut: aI + (b̄M + bMᵀ)/2 + cMᵀM has a Cholesky factor.
//!
//! That matrix is R + iJ, with R = aI + Re b·(M + Mᵀ)/2 + cMᵀM and J = −Im b·(M − Mᵀ)/2. It is factored
//! in its real form [[R, −J], [J, R]].

use constraints::description::{Cut, ProblemClass};
use linalg::Mat;

use crate::Matrix;
use crate::matrix::Storage;
use crate::spectrum::{SMALL, is_above, rounding};

/// The real form of a larger matrix would take over 500 MB with its factor.
const MAX_DENSE_ORDER: usize = 2800;

/// The products that forming a sparse MᵀM may take.
const MAX_PRODUCTS: usize = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// The cut at this index fails.
    Broken(usize),
    /// The matrix is too large to factor.
    Undecided,
}

/// Whether `matrix` has the shape of `class`, given that it has the class's μ and L. One that is on a
/// cut, as far as doubles can tell, meets it.
pub fn verify(matrix: &Matrix, class: &ProblemClass) -> Verdict {
    decide(matrix, class, -1.0)
}

/// The same, where a cut must hold by more than rounding could explain.
pub fn verify_strictly(matrix: &Matrix, class: &ProblemClass) -> Verdict {
    decide(matrix, class, 1.0)
}

/// `margin` is in units of the rounding.
fn decide(matrix: &Matrix, class: &ProblemClass, margin: f64) -> Verdict {
    let lipschitz = class.constants.lipschitz();
    let is_symmetric = matrix.is_symmetric(class.constants.mu(), lipschitz);
    let implied = Cut::implied(class.constants, is_symmetric);
    let (mut scaled, mut verdict) = (None, Verdict::Holds);
    let cuts = class.shape().into_iter().flat_map(|shape| shape.cuts()).enumerate();
    for (index, cut) in cuts.filter(|(_, cut)| !implied.contains(cut)) {
        let holds = if cut.is_equality() {
            Some(is_symmetric || cut.im_b == 0.0)
        } else {
            let scaled = scaled.get_or_insert_with(|| Scaled::new(matrix, lipschitz));
            scaled.meets(cut.normalised().for_scale(lipschitz).normalised(), margin)
        };
        match holds {
            Some(true) => {}
            Some(false) => return Verdict::Broken(index),
            None => verdict = Verdict::Undecided,
        }
    }
    verdict
}

/// M/L and its Gram matrix MᵀM/L².
#[expect(clippy::large_enum_variant, reason = "there is only one at a time")]
enum Scaled {
    Dense { m: Mat, gram: Mat },
    Sparse { m: Matrix, gram: Matrix },
    TooLarge,
}

impl Scaled {
    fn new(matrix: &Matrix, lipschitz: f64) -> Self {
        let n = matrix.rows();
        let m = Matrix::assemble(n, n, matrix.entries().map(|(i, j, x)| (i, j, x / lipschitz)));
        if let Storage::Sparse(sparse) = m.storage()
            && n > SMALL / 2
            && sparse.rows().map(|row| row.0.len().pow(2)).sum::<usize>() <= MAX_PRODUCTS
        {
            let products = sparse.rows().flat_map(|(columns, values)| {
                let row = move || columns.iter().map(|&j| j as usize).zip(values);
                row().flat_map(move |(i, x)| row().map(move |(j, y)| (i, j, x * y)))
            });
            let gram = Matrix::assemble(n, n, products);
            return Self::Sparse { m, gram };
        }
        Self::dense(&m)
    }

    fn dense(m: &Matrix) -> Self {
        if m.rows() > MAX_DENSE_ORDER {
            return Self::TooLarge;
        }
        let m = m.to_dense();
        Self::Dense { gram: m.transposed_times(&m), m }
    }

    /// For a `cut` of size 1. `None` if the factor is too costly.
    fn meets(&self, cut: Cut, margin: f64) -> Option<bool> {
        let Cut { a, re_b, im_b, c } = cut;
        let copies = if im_b == 0.0 { 1 } else { 2 };
        // Each of the four terms has a norm of at most 1.
        let shift = |n: usize| 4.0 * margin * rounding(copies * n) - a;
        match self {
            Self::Dense { m, gram } => {
                let n = m.rows();
                // No diagonal entry is above 3. A sparse factorisation adds its own margin.
                let dense_shift = shift(n)
                    + 3.0 * margin.max(0.0) * linalg::cholesky_rounding(copies * n, copies * n);
                let entry = |row: usize, column: usize| {
                    let (i, j) = (row % n, column % n);
                    if row / n == column / n {
                        let diagonal = if i == j { dense_shift } else { 0.0 };
                        re_b * (m[(i, j)] + m[(j, i)]) / 2.0 + c * gram[(i, j)] - diagonal
                    } else {
                        // Only the lower triangle is read.
                        -im_b * (m[(i, j)] - m[(j, i)]) / 2.0
                    }
                };
                Some(Mat::from_fn(copies * n, copies * n, entry).cholesky().is_some())
            }
            Self::Sparse { m, gram } => {
                let n = m.rows();
                let halves = || m.entries().flat_map(|(i, j, x)| [(i, j, x, 0.5), (j, i, x, -0.5)]);
                let real = (halves().map(|(i, j, x, _)| (i, j, re_b * x / 2.0)))
                    .chain(gram.entries().map(|(i, j, x)| (i, j, c * x)));
                let diagonal =
                    real.flat_map(|(i, j, x)| (0..copies).map(move |k| (k * n + i, k * n + j, x)));
                let beside = halves().filter(|_| copies == 2).flat_map(|(i, j, x, half)| {
                    [(n + i, j, -im_b * half * x), (j, n + i, -im_b * half * x)]
                });
                let real_form = Matrix::assemble(copies * n, copies * n, diagonal.chain(beside));
                is_above(&real_form, shift(n)).or_else(|| Self::dense(m).meets(cut, margin))
            }
            Self::TooLarge => None,
        }
    }
}
