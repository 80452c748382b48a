//! The gradient of Σ wᵢ ln(1 + exp(−bᵢᵀx)) + λ‖x‖²/2.

use std::sync::Arc;

use runtime::vector::add_scaled;
use runtime::{Error, check_number, check_vector};

use super::Oracle;
use crate::random::Stream;
use crate::{Bracket, Matrix, Spectrum, spectrum};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Logistic {
    /// The bᵢ: each row of features times its label, ±1.
    pub rows: Arc<Matrix>,
    pub transposed: Arc<Matrix>,
    /// 1/N each, until the rows are resampled.
    pub weights: Vec<f64>,
    pub penalty: f64,
}

impl Logistic {
    /// The greater of the two label values is the positive class.
    pub(super) fn new(features: &Matrix, labels: &[f64], penalty: f64) -> Result<Self, Error> {
        check_vector("labels", labels, features.rows())?;
        check_number(penalty, || "penalty".into())?;
        if penalty <= 0.0 {
            let cause = format!("is {penalty:?}, but it is the fit's mu. Give a number above 0.");
            return Err(Error::new("penalty", cause));
        }
        let mut classes = labels.to_vec();
        classes.sort_by(f64::total_cmp);
        classes.dedup();
        let &[_, positive] = classes.as_slice() else {
            let cause = format!(
                "take {} distinct values. Give exactly two, such as 0 and 1.",
                classes.len()
            );
            return Err(Error::new("labels", cause));
        };
        let rows = features.scale_rows(|i| if labels[i] == positive { 1.0 } else { -1.0 });
        Ok(Self {
            transposed: Arc::new(rows.transpose()),
            weights: vec![1.0 / rows.rows() as f64; rows.rows()],
            rows: Arc::new(rows),
            penalty,
        })
    }
}

impl Oracle for Logistic {
    fn dimension(&self) -> usize {
        self.rows.cols()
    }

    fn stored(&self) -> usize {
        self.rows.stored()
    }

    fn evaluate(&self, x: &[f64], out: &mut [f64], margins: &mut Vec<f64>) {
        margins.resize(self.rows.rows(), 0.0);
        self.rows.apply(x, margins);
        for (margin, weight) in margins.iter_mut().zip(&self.weights) {
            *margin = -weight / (1.0 + margin.exp());
        }
        self.transposed.apply(margins, out);
        add_scaled(out, self.penalty, x);
    }

    fn scratch_size(&self) -> usize {
        self.rows.rows()
    }

    fn evaluation_work(&self) -> usize {
        2 * self.rows.work() + 40 * self.rows.rows()
    }

    fn spectrum(&self) -> Spectrum {
        let norm = spectrum::norm(&self.rows);
        let with = |norm: f64| self.penalty + norm * norm / (4.0 * self.rows.rows() as f64);
        let proved =
            with(norm.proved) * if norm.proved > 0.0 { 1.0 + 4.0 * f64::EPSILON } else { 1.0 };
        // Far from the data the loss is flat, so nothing above the penalty holds.
        let mu = Bracket { proved: self.penalty, attained: self.penalty };
        let lipschitz = Bracket { proved, attained: with(norm.attained) };
        Spectrum { mu, lipschitz, asymmetry: 0.0, negated_mu: -proved }
    }

    fn jacobian(&self, x: &[f64]) -> Arc<Matrix> {
        let (n, mut curvature) = (x.len(), vec![0.0; self.rows.rows()]);
        self.rows.apply(x, &mut curvature);
        for (margin, weight) in curvature.iter_mut().zip(&self.weights) {
            *margin = weight / (2.0 + 2.0 * margin.cosh());
        }
        let mut hessian = vec![0.0; n * n];
        let entries: Vec<_> = self.rows.entries().collect();
        for row in entries.chunk_by(|a, b| a.0 == b.0) {
            for &(k, i, x) in row {
                row.iter().for_each(|&(_, j, y)| hessian[i * n + j] += curvature[k] * x * y);
            }
        }
        (0..n).for_each(|i| hessian[i * n + i] += self.penalty);
        let entries = hessian.into_iter().enumerate().map(|(k, value)| (k / n, k % n, value));
        Arc::new(Matrix::assemble(n, n, entries))
    }

    fn jacobian_work(&self) -> f64 {
        8.0 * self.dimension() as f64 * self.rows.stored() as f64
    }

    /// ‖Bᵀs‖/N ≤ ‖B‖/√N ≤ 2√L, for any s in the unit cube.
    fn constant_part(&self, lipschitz: f64, _: &dyn Fn(usize, f64) -> bool) -> f64 {
        2.0 * lipschitz.sqrt()
    }

    /// A bootstrap sample of the rows.
    fn perturb(&mut self, _: u64, stream: &mut Stream) {
        let count = self.weights.len();
        self.weights.fill(0.0);
        (0..count).for_each(|_| self.weights[stream.below(count)] += 1.0 / count as f64);
    }

    fn is_resampled(&self) -> bool {
        true
    }
}
