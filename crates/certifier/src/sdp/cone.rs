//! Products of semidefinite cones and an orthant.
//!
//! A point is one column: each matrix's lower triangle, row by row with the off-diagonal entries
//! times √2, and then the scalars. The inner product of two columns is then that of the matrices.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use linalg::Mat;

#[derive(Clone)]
pub(crate) struct Cone {
    /// The order of each matrix.
    pub(crate) orders: Vec<usize>,
    pub(crate) scalars: usize,
}

pub(super) fn places(order: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..order).flat_map(|i| (0..=i).map(move |j| (i, j, if i == j { 1.0 } else { SQRT_2 })))
}

pub(crate) fn pack(order: usize, entry: impl Fn(usize, usize) -> f64) -> impl Iterator<Item = f64> {
    places(order).map(move |(i, j, weight)| weight * entry(i, j))
}

fn least_eigenvalue(matrix: &Mat) -> f64 {
    let values = matrix.is_finite().then(|| matrix.eigenvalues());
    values.flatten().and_then(|values| values.first().copied()).unwrap_or(f64::NEG_INFINITY)
}

impl Cone {
    /// The length of a point.
    pub(super) fn size(&self) -> usize {
        self.orders.iter().map(|order| order * (order + 1) / 2).sum::<usize>() + self.scalars
    }

    /// Where each matrix lies in a point.
    pub(super) fn matrix_rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.orders.iter().scan(0, |end, order| {
            let top = std::mem::replace(end, *end + order * (order + 1) / 2);
            Some(top..*end)
        })
    }

    pub(super) fn degree(&self) -> usize {
        self.orders.iter().sum::<usize>() + self.scalars
    }

    pub(super) fn unpack(&self, point: &[f64]) -> (Vec<Mat>, Vec<f64>) {
        let mut values = point.iter().copied();
        let matrix = |&order: &usize| {
            let mut matrix = Mat::zeros(order, order);
            for ((i, j, weight), value) in places(order).zip(&mut values) {
                (matrix[(i, j)], matrix[(j, i)]) = (value / weight, value / weight);
            }
            matrix
        };
        let matrices = self.orders.iter().map(matrix).collect();
        (matrices, values.collect())
    }

    /// The least eigenvalue of any matrix, or the least scalar.
    pub(crate) fn margin(&self, point: &[f64]) -> f64 {
        let (matrices, scalars) = self.unpack(point);
        matrices.iter().map(least_eigenvalue).chain(scalars).fold(f64::INFINITY, f64::min)
    }

    /// Whether the point is strictly inside.
    pub(super) fn contains(&self, point: &[f64]) -> bool {
        let (matrices, scalars) = self.unpack(point);
        scalars.iter().all(|&s| s > 0.0)
            && matrices.iter().all(|matrix| matrix.is_finite() && matrix.cholesky().is_some())
    }

    /// `None` unless the point is strictly inside.
    pub(super) fn inverse(&self, point: &[f64]) -> Option<Vec<f64>> {
        let (matrices, scalars) = self.unpack(point);
        let mut values = Vec::new();
        for matrix in matrices {
            let inverse = matrix.cholesky()?.inverse();
            values.extend(pack(matrix.rows(), |i, j| inverse[(i, j)]));
        }
        values.extend(scalars.iter().map(|s| 1.0 / s));
        scalars.iter().all(|&s| s > 0.0).then_some(values)
    }
}
