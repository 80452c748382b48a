//! The gradient of Σ wᵢ·loss(bᵢᵀx) + Σ λⱼxⱼ²/2, taken through the rows bᵢ.

use std::sync::Arc;

use kernel::{Lanes, Simd, with_lanes};
use runtime::vector::{norm, range};

use super::Oracle;
use crate::random::Stream;
use crate::{Bracket, Matrix, Spectrum, spectrum};

#[derive(Clone, Debug)]
pub enum Loss {
    /// ln(1 + exp(−m)). Each row has been multiplied by its label, ±1.
    Logistic,
    /// (m − yᵢ)²/2.
    Squares { targets: Arc<[f64]> },
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    pub loss: Loss,
    pub rows: Arc<Matrix>,
    pub transposed: Arc<Matrix>,
    /// 1/N each, until the rows are resampled.
    pub weights: Vec<f64>,
    /// All alike, until the unknowns are scaled. Each is above 0, but the last of least squares with a
    /// free intercept.
    pub penalties: Vec<f64>,
}

impl Loss {
    /// A bound on its second derivative.
    fn most_curvature(&self) -> f64 {
        match self {
            Self::Logistic => 0.25,
            Self::Squares { .. } => 1.0,
        }
    }
}

impl Fit {
    pub(super) fn new(loss: Loss, rows: Matrix, penalties: Vec<f64>) -> Self {
        Self {
            loss,
            transposed: Arc::new(rows.transpose()),
            weights: vec![1.0 / rows.rows() as f64; rows.rows()],
            rows: Arc::new(rows),
            penalties,
        }
    }

    pub(super) fn scaled(&self, scales: &[f64]) -> Self {
        let penalties = self.penalties.iter().zip(scales).map(|(penalty, s)| penalty * s * s);
        Self::new(self.loss.clone(), self.rows.times_each(|_, j| scales[j]), penalties.collect())
    }

    /// A bound below the eigenvalues of the Hessian.
    ///
    /// With a free intercept, let (m, c) be the mean of the rows. Their second moment is at least
    /// (m, c)(m, c)ᵀ, and with the least other penalty p the Hessian on the plane of (m, 0) and (0, 1) has
    /// the determinant pc² and the trace p + c² + ‖m‖². Its least eigenvalue there is at most p, and falls
    /// as ‖m‖ grows.
    fn least_curvature(&self) -> f64 {
        let Some((0.0, others)) = self.penalties.split_last() else {
            return range(&self.penalties).0;
        };
        let (count, p) = (self.rows.rows(), range(others).0);
        let (mut sums, slack) =
            (vec![(0.0, 0.0); others.len() + 1], spectrum::rounding(count + others.len()));
        self.rows.entries().for_each(|(_, j, x)| sums[j] = (sums[j].0 + x, sums[j].1 + x.abs()));
        let mean = |&(sum, size): &(f64, f64)| (sum.abs() + slack * size) / count as f64;
        let m = sums[..others.len()].iter().map(|own| mean(own).powi(2)).sum::<f64>().sqrt();
        let c = sums[others.len()].0 / count as f64;
        let twice_largest = p + m * m + c * c + (p + m * m - c * c).hypot(2.0 * c * m);
        2.0 * p * c * c / twice_largest * (1.0 - 8.0 * slack)
    }

    /// The weight of BᵀB in the bound on the Hessian.
    fn stiffness(&self) -> f64 {
        self.loss.most_curvature() / self.rows.rows() as f64
    }
}

/// 1 + eᵐ, such that its inverse is right to an absolute 1e-15.
///
/// u = exp(m/64) − 1 by Taylor's series, then six squarings as u ← u(2 + u), which keep the digits
/// that 1 + u would lose. Beyond |m| = 38 the inverse is within 4e-17 of its limit.
#[inline(always)]
fn one_plus_exp<S: Simd>(s: Lanes<S, f64>, m: S::f64s) -> S::f64s {
    let x = s.mul(s.clamp(s.splat(-38.0), s.splat(38.0), m), s.splat(1.0 / 64.0));
    let mut series = s.splat(1.0 / 362_880.0);
    for factorial in [40_320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0] {
        series = s.mul_add(series, x, s.splat(1.0 / factorial));
    }
    let (mut u, two) = (s.mul(series, x), s.splat(2.0));
    for _ in 0..6 {
        u = s.mul(u, s.add(two, u));
    }
    s.add(two, u)
}

impl Oracle for Fit {
    fn dimension(&self) -> usize {
        self.rows.cols()
    }

    fn data(&self) -> &Arc<Matrix> {
        &self.rows
    }

    fn evaluate(&self, x: &[f64], out: &mut [f64], margins: &mut Vec<f64>) {
        margins.resize(self.rows.rows(), 0.0);
        self.rows.apply(x, margins);
        for (i, (margin, weight)) in margins.iter_mut().zip(&self.weights).enumerate() {
            *margin = match &self.loss {
                Loss::Logistic => -weight / (1.0 + margin.exp()),
                Loss::Squares { targets } => weight * (*margin - targets[i]),
            };
        }
        self.transposed.apply(margins, out);
        for (out, (penalty, x)) in out.iter_mut().zip(self.penalties.iter().zip(x)) {
            *out += penalty * x;
        }
    }

    fn evaluate_in_lanes(&self, x: &[f64], out: &mut [f64], margins: &mut [f64]) {
        self.rows.apply_in_lanes(&[], x, margins);
        with_lanes!(s: f64 => {
            for (i, (margin, &weight)) in s.vectors_mut(margins).iter_mut().zip(&self.weights).enumerate() {
                *margin = match &self.loss {
                    Loss::Logistic => s.div(s.splat(-weight), one_plus_exp(s, *margin)),
                    Loss::Squares { targets } => s.mul(s.splat(weight), s.sub(*margin, s.splat(targets[i]))),
                };
            }
        });
        self.transposed.apply_in_lanes(&[], margins, out);
        with_lanes!(s: f64 => {
            for (out, (&x, &penalty)) in s.vectors_mut(out).iter_mut().zip(s.vectors(x).iter().zip(&self.penalties)) {
                *out = s.mul_add(s.splat(penalty), x, *out);
            }
        });
    }

    fn scratch_size(&self) -> usize {
        self.rows.rows()
    }

    fn evaluation_work(&self) -> usize {
        2 * self.rows.work() + 40 * self.rows.rows()
    }

    fn spectrum(&self) -> Spectrum {
        let (norm, largest) = (spectrum::norm(&self.rows), range(&self.penalties).1);
        let divisor = self.rows.rows() as f64 / self.loss.most_curvature();
        let with = |norm: f64| largest + norm * norm / divisor;
        let proved =
            with(norm.proved) * if norm.proved > 0.0 { 1.0 + 4.0 * f64::EPSILON } else { 1.0 };
        // A logistic loss is flat far from the data, and squares are only taken this way where the
        // rows are few. So nothing above the penalty holds.
        let least = self.least_curvature();
        let mu = Bracket { proved: least, attained: least };
        let lipschitz = Bracket { proved, attained: with(norm.attained) };
        Spectrum::of_gradient(mu, lipschitz)
    }

    /// Of the bound on the Hessian.
    fn diagonal(&self) -> Vec<f64> {
        let (mut diagonal, stiffness) = (self.penalties.clone(), self.stiffness());
        self.rows.entries().for_each(|(_, j, x)| diagonal[j] += stiffness * x * x);
        diagonal
    }

    fn jacobian(&self, x: &[f64]) -> Arc<Matrix> {
        let (n, mut curvature) = (x.len(), vec![0.0; self.rows.rows()]);
        self.rows.apply(x, &mut curvature);
        for (margin, &weight) in curvature.iter_mut().zip(&self.weights) {
            *margin = match self.loss {
                Loss::Logistic => weight / (2.0 + 2.0 * margin.cosh()),
                Loss::Squares { .. } => weight,
            };
        }
        let mut hessian = vec![0.0; n * n];
        let (mut entries, mut row) = (self.rows.entries().peekable(), Vec::new());
        while let Some(&(k, ..)) = entries.peek() {
            row.clear();
            row.extend(std::iter::from_fn(|| entries.next_if(|entry| entry.0 == k)));
            for &(_, i, x) in &row {
                row.iter().for_each(|&(_, j, y)| hessian[i * n + j] += curvature[k] * x * y);
            }
        }
        (0..n).for_each(|i| hessian[i * n + i] += self.penalties[i]);
        let entries = hessian.into_iter().enumerate().map(|(k, value)| (k / n, k % n, value));
        Arc::new(Matrix::assemble(n, n, entries))
    }

    fn jacobian_work(&self) -> f64 {
        8.0 * self.dimension() as f64 * self.rows.stored() as f64
    }

    /// ‖Bᵀs‖/N ≤ ‖B‖‖s‖/N, where s is in the unit cube or is the targets.
    fn constant_part(&self, lipschitz: f64, _: &dyn Fn(usize, f64) -> bool) -> f64 {
        match &self.loss {
            Loss::Logistic => 2.0 * lipschitz.sqrt(),
            Loss::Squares { targets } => norm(targets) * (lipschitz / targets.len() as f64).sqrt(),
        }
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
