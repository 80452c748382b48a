//! The scaling of Nesterov and Todd, and the steps that are taken in it.

use std::f64::consts::SQRT_2;

use linalg::Mat;

use super::cone::{Cone, pack, places};
use super::map::{Map, Part};

/// The congruence G with GSGᵀ = G⁻ᵀXG⁻¹ = Λ, a diagonal matrix.
pub(super) struct Scaling<'a> {
    cone: &'a Cone,
    /// G and the diagonal of Λ, for each matrix.
    blocks: Vec<(Mat, Vec<f64>)>,
    /// √(x/s) for each scalar.
    ratios: Vec<f64>,
    /// Λ, packed.
    pub(super) point: Vec<f64>,
}

impl<'a> Scaling<'a> {
    /// `None` unless both points are strictly inside.
    pub(super) fn new(cone: &'a Cone, s: &[f64], x: &[f64]) -> Option<Self> {
        if !s.iter().chain(x).all(|entry| entry.is_finite()) {
            return None;
        }
        let ((slacks, s), (duals, x)) = (cone.unpack(s), cone.unpack(x));
        let (mut blocks, mut point) = (Vec::new(), Vec::new());
        for (slack, dual) in slacks.iter().zip(&duals) {
            let lower = slack.cholesky_factor()?;
            let (squares, vectors) = lower.transposed_times(dual).times(&lower).eigen()?;
            let lambda: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
            let mut transposed =
                Mat::from_fn(lambda.len(), lambda.len(), |i, j| vectors[(i, j)] * lambda[j].sqrt());
            lower.solve_transposed_lower(&mut transposed);
            point.extend(pack(lambda.len(), |i, j| if i == j { lambda[i] } else { 0.0 }));
            blocks.push((transposed.transpose(), lambda));
        }
        point.extend(s.iter().zip(&x).map(|(s, x)| (s * x).sqrt()));
        let ratios = s.iter().zip(&x).map(|(s, x)| (x / s).sqrt()).collect();
        let inside =
            blocks.iter().flat_map(|block| &block.1).chain(&s).chain(&x).all(|&value| value > 0.0);
        inside.then(|| Self { cone, blocks, ratios, point })
    }

    /// GAGᵀ for each column A.
    pub(super) fn of_slacks(&self, a: &Map) -> Map {
        let congruence = |(part, (g, lambda)): (&Part, &(Mat, Vec<f64>))| {
            let (order, size) = (lambda.len(), part.rows.len());
            // The transpose of the symmetric Kronecker product of G with itself.
            let (mut kronecker, rows) = (Mat::zeros(size, size), g.transpose());
            for (column, (i, j, outer)) in places(order).enumerate() {
                let (g_i, g_j, mut out) = (rows.col(i), rows.col(j), kronecker.col_mut(column));
                for k in 0..order {
                    let own = out.split_off_mut(..=k).unwrap_or_default();
                    let (by_j, by_i) = (outer / SQRT_2 * g_i[k], outer / SQRT_2 * g_j[k]);
                    for (out, (g_i, g_j)) in own.iter_mut().zip(g_i.iter().zip(g_j)) {
                        *out = by_j * g_j + by_i * g_i;
                    }
                    own[k] = outer * g_i[k] * g_j[k];
                }
            }
            let entries = part.entries.times(&kronecker);
            Part { rows: part.rows.clone(), cols: part.cols.clone(), entries }
        };
        let ratio = |row: usize| self.ratios[row + self.ratios.len() - self.point.len()];
        let mut scaled =
            a.with_matrices(a.matrices.iter().zip(&self.blocks).map(congruence).collect());
        scaled.singles.iter_mut().for_each(|(row, _, entry)| *entry *= ratio(*row));
        for part in &mut scaled.scalars {
            for (i, row) in part.rows.clone().enumerate() {
                part.entries.col_mut(i).iter_mut().for_each(|entry| *entry *= ratio(row));
            }
        }
        scaled
    }

    /// GᵀXG.
    pub(super) fn unscale_dual(&self, x: &[f64]) -> Vec<f64> {
        let (matrices, scalars) = self.cone.unpack(x);
        let mut values = Vec::with_capacity(x.len());
        for ((g, _), matrix) in self.blocks.iter().zip(matrices) {
            let plain = g.transposed_times(&matrix).times(g);
            values.extend(pack(g.rows(), |i, j| plain[(i, j)]));
        }
        values.extend(scalars.iter().zip(&self.ratios).map(|(x, ratio)| x * ratio));
        values
    }

    fn scalar_points(&self) -> impl Iterator<Item = &f64> {
        self.point.iter().skip(self.point.len() - self.ratios.len())
    }

    /// Nearly the largest t with Λ + t·`direction` in the cone, up to a little over 1. A few
    /// factorisations cost far less than an eigenvalue, and most blocks need only one.
    pub(super) fn longest_step(&self, direction: &[f64]) -> f64 {
        let scalars = &direction[direction.len() - self.ratios.len()..];
        let fall = scalars.iter().zip(self.scalar_points()).map(|(d, l)| -d / l);
        let mut longest = 1.0 / fall.fold(0.9, f64::max);
        let (mut relative, mut factor) = (Vec::new(), Vec::new());
        for (rows, (_, lambda)) in self.cone.matrix_rows().zip(&self.blocks) {
            let roots: Vec<f64> = lambda.iter().map(|value| 1.0 / value.sqrt()).collect();
            let entries = places(lambda.len()).zip(&direction[rows]);
            relative.clear();
            relative.extend(entries.map(|((i, j, weight), d)| d * roots[i] * roots[j] / weight));
            factor.resize(relative.len(), 0.0);
            let mut holds = |t: f64| stays_definite(lambda.len(), &relative, t, &mut factor);
            let mut failed = longest;
            while longest > 1e-9 && !holds(longest) {
                (failed, longest) = (longest, longest / 2.0);
            }
            while failed > 1.01 * longest {
                let middle = (longest + failed) / 2.0;
                if holds(middle) { longest = middle } else { failed = middle }
            }
        }
        longest
    }

    /// The T with Λ∘T = μI − ds∘dx, where A∘B = (AB + BA)/2.
    pub(super) fn corrector(&self, mu: f64, ds: &[f64], dx: &[f64]) -> Vec<f64> {
        let ((slacks, ds), (duals, dx)) = (self.cone.unpack(ds), self.cone.unpack(dx));
        let mut values = Vec::with_capacity(self.point.len());
        for ((slack, dual), (_, lambda)) in slacks.iter().zip(&duals).zip(&self.blocks) {
            let product = slack.times(dual);
            let wanted = |i, j| 2.0 * mu * f64::from(i == j) - product[(i, j)] - product[(j, i)];
            values.extend(pack(lambda.len(), |i, j| wanted(i, j) / (lambda[i] + lambda[j])));
        }
        values.extend(
            ds.iter().zip(&dx).zip(self.scalar_points()).map(|((ds, dx), l)| (mu - ds * dx) / l),
        );
        values
    }
}

/// Whether I + t·D has a Cholesky factor, where `lower` is the lower triangle of D, row by row.
fn stays_definite(order: usize, lower: &[f64], t: f64, factor: &mut [f64]) -> bool {
    for i in 0..order {
        let top = i * (i + 1) / 2;
        let (above, row) = factor.split_at_mut(top);
        for j in 0..i {
            let other = &above[j * (j + 1) / 2..][..=j];
            let known: f64 = row[..j].iter().zip(other).map(|(a, b)| a * b).sum();
            // The diagonal holds reciprocals.
            row[j] = (t * lower[top + j] - known) * other[j];
        }
        let pivot = 1.0 + t * lower[top + i] - row[..i].iter().map(|x| x * x).sum::<f64>();
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        row[i] = 1.0 / pivot.sqrt();
    }
    true
}
