//! The normal equations of one interior-point step.

use linalg::Mat;

use super::map::Map;

/// AᵀA = LLᵀ.
pub(super) struct Normal<'a> {
    a: &'a Map,
    lower: Mat,
}

impl<'a> Normal<'a> {
    pub(super) fn new(a: &'a Map) -> Option<Self> {
        let (gram, cols) = (a.gram(), a.cols);
        let keeps_digits =
            |lower: &Mat| (0..cols).all(|i| lower[(i, i)].powi(2) > 1e-11 * gram[(i, i)]);
        let by_qr = || {
            // The extra rows pin down a combination of the variables that changes no slack.
            let mut tall = a.dense(cols);
            let top = tall.rows() - cols;
            (0..cols).for_each(|j| tall[(top + j, j)] = 1e-13 * gram[(j, j)].sqrt() + 1e-150);
            tall.gram_factor()
        };
        let lower = gram.cholesky_factor().filter(keeps_digits).unwrap_or_else(by_qr);
        (0..cols).all(|i| lower[(i, i)].is_finite()).then_some(Self { a, lower })
    }

    /// With one round of refinement.
    pub(super) fn solve(&self, right: Vec<f64>) -> Vec<f64> {
        let mut first = right.clone();
        self.lower.solve_factored(&mut first);
        let reached = self.a.apply_transposed(&self.a.apply(&first));
        let mut rest: Vec<f64> = right.iter().zip(reached).map(|(a, b)| a - b).collect();
        self.lower.solve_factored(&mut rest);
        first.iter().zip(rest).map(|(a, b)| a + b).collect()
    }
}
