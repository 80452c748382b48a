//! The map from the variables to the cone, kept block by block.
//!
//! Most blocks are the cone of one multiplier, and see only its few variables.

use std::ops::Range;

use linalg::Mat;

use super::cone::Cone;

/// Some rows of the map, and the columns outside which they are 0.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) rows: Range<usize>,
    pub(super) cols: Range<usize>,
    /// Transposed, so that each row of the map lies in one piece of memory.
    pub(super) entries: Mat,
}

pub(super) struct Map {
    rows: usize,
    pub(super) cols: usize,
    /// One for each matrix of the cone, in order.
    pub(super) matrices: Vec<Part>,
    /// (row, column, entry) for each scalar that is a multiple of one variable.
    pub(super) singles: Vec<(usize, usize, f64)>,
    /// The other scalars, in runs.
    pub(super) scalars: Vec<Part>,
}

impl Map {
    pub(super) fn new(a: &Mat, cone: &Cone) -> Self {
        let mut spans = vec![(a.cols(), 0); a.rows()];
        for j in 0..a.cols() {
            for (span, _) in spans.iter_mut().zip(a.col(j)).filter(|(_, entry)| **entry != 0.0) {
                *span = (span.0.min(j), j + 1);
            }
        }
        let part = |rows: Range<usize>| {
            let (first, end) = (spans[rows.clone()].iter())
                .fold((a.cols(), 0), |all, own| (all.0.min(own.0), all.1.max(own.1)));
            let cols = first.min(end)..end;
            let entries =
                Mat::from_fn(cols.len(), rows.len(), |j, i| a[(rows.start + i, cols.start + j)]);
            Part { rows, cols, entries }
        };
        let (singles, others): (Vec<usize>, Vec<usize>) =
            (a.rows() - cone.scalars..a.rows()).partition(|&i| spans[i].0 + 1 == spans[i].1);
        let runs = others.chunk_by(|i, next| i + 1 == *next);
        Self {
            rows: a.rows(),
            cols: a.cols(),
            matrices: cone.matrix_rows().map(part).collect(),
            singles: singles.into_iter().map(|i| (i, spans[i].0, a[(i, spans[i].0)])).collect(),
            scalars: runs.map(|run| part(run[0]..run[0] + run.len())).collect(),
        }
    }

    /// The same scalars, with other matrices.
    pub(super) fn with_matrices(&self, matrices: Vec<Part>) -> Self {
        Self { matrices, singles: self.singles.clone(), scalars: self.scalars.clone(), ..*self }
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.matrices.iter().chain(&self.scalars)
    }

    /// Ay.
    pub(super) fn apply(&self, y: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.rows];
        for Part { rows, cols, entries } in self.parts() {
            let y = &y[cols.clone()];
            for (i, out) in image[rows.clone()].iter_mut().enumerate() {
                *out = dot(entries.col(i), y);
            }
        }
        self.singles.iter().for_each(|&(i, j, entry)| image[i] = entry * y[j]);
        image
    }

    /// Aᵀx.
    pub(super) fn apply_transposed(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.cols];
        for Part { rows, cols, entries } in self.parts() {
            let out = &mut image[cols.clone()];
            for (i, x) in x[rows.clone()].iter().enumerate() {
                out.iter_mut().zip(entries.col(i)).for_each(|(out, entry)| *out += entry * x);
            }
        }
        self.singles.iter().for_each(|&(i, j, entry)| image[j] += entry * x[i]);
        image
    }

    /// The lower triangle of AᵀA.
    pub(super) fn gram(&self) -> Mat {
        let mut gram = Mat::zeros(self.cols, self.cols);
        self.parts().for_each(|part| gram.add_lower_gram(part.cols.start, &part.entries));
        self.singles.iter().for_each(|&(_, j, entry)| gram[(j, j)] += entry * entry);
        gram
    }

    /// A, with so many rows of zeros below.
    pub(super) fn dense(&self, spare_rows: usize) -> Mat {
        let mut a = Mat::zeros(self.rows + spare_rows, self.cols);
        for Part { rows, cols, entries } in self.parts() {
            for (i, row) in rows.clone().enumerate() {
                cols.clone().zip(entries.col(i)).for_each(|(j, &entry)| a[(row, j)] = entry);
            }
        }
        self.singles.iter().for_each(|&(i, j, entry)| a[(i, j)] = entry);
        a
    }
}

/// In four running sums, for rows that are too short to repay a call into faer.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
