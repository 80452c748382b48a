//! The operators F that the service can evaluate.

use std::sync::Arc;

use crate::error::{check_number, check_vector};
use crate::vector::add_scaled;
use crate::{Error, Matrix};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Operator {
    /// F(z) = Mz + q, with M square.
    #[non_exhaustive]
    Affine {
        matrix: Arc<Matrix>,
        offset: Vec<f64>,
    },
    Logistic(Logistic),
}

/// The gradient of Σ wᵢ ln(1 + exp(−bᵢᵀx)) + λ‖x‖²/2.
#[derive(Clone, Debug)]
pub struct Logistic {
    /// The bᵢ: each row of features times its label, ±1.
    pub(crate) rows: Arc<Matrix>,
    pub(crate) transposed: Arc<Matrix>,
    /// 1/N each, until the rows are resampled.
    pub(crate) weights: Vec<f64>,
    pub(crate) penalty: f64,
}

impl Operator {
    pub fn affine(matrix: Matrix, offset: Vec<f64>) -> Result<Self, Error> {
        matrix.check_square().map_err(|error| error.within("matrix"))?;
        check_vector("offset", &offset, matrix.rows())?;
        Ok(Self::Affine { matrix: Arc::new(matrix), offset })
    }

    /// The greater of the two label values is the positive class.
    pub fn logistic(features: &Matrix, labels: &[f64], penalty: f64) -> Result<Self, Error> {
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
        Ok(Self::Logistic(Logistic {
            transposed: Arc::new(rows.transpose()),
            weights: vec![1.0 / rows.rows() as f64; rows.rows()],
            rows: Arc::new(rows),
            penalty,
        }))
    }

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
            let largest =
                curvature.entries().fold(0.0, |largest, entry| entry.2.abs().max(largest));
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

    pub fn dimension(&self) -> usize {
        match self {
            Self::Affine { matrix, .. } => matrix.cols(),
            Self::Logistic(fit) => fit.rows.cols(),
        }
    }

    /// How many entries its matrix stores.
    pub fn stored(&self) -> usize {
        match self {
            Self::Affine { matrix, .. } => matrix.stored(),
            Self::Logistic(fit) => fit.rows.stored(),
        }
    }

    /// The mean of an affine operator's eigenvalues.
    pub fn mean_eigenvalue(&self) -> Option<f64> {
        let Self::Affine { matrix, .. } = self else { return None };
        let diagonal = matrix.entries().filter(|(i, j, _)| i == j);
        Some(diagonal.map(|entry| entry.2).sum::<f64>() / matrix.rows() as f64)
    }

    /// The time of one evaluation and its vector updates, in units of one dense entry.
    pub fn work(&self) -> usize {
        let product = match self {
            Self::Affine { matrix, .. } => matrix.work(),
            Self::Logistic(fit) => 2 * fit.rows.work() + 40 * fit.rows.rows(),
        };
        product + 16 * self.dimension() + 100
    }

    /// The length of the scratch space that [`Operator::evaluate`] needs.
    pub(crate) fn scratch_size(&self) -> usize {
        match self {
            Self::Affine { .. } => 0,
            Self::Logistic(fit) => fit.rows.rows(),
        }
    }

    /// out = F(x).
    pub(crate) fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        match self {
            Self::Affine { matrix, offset } => {
                matrix.apply(x, out);
                add_scaled(out, 1.0, offset);
            }
            Self::Logistic(fit) => {
                scratch.resize(fit.rows.rows(), 0.0);
                fit.rows.apply(x, scratch);
                for (margin, weight) in scratch.iter_mut().zip(&fit.weights) {
                    *margin = -weight / (1.0 + margin.exp());
                }
                fit.transposed.apply(scratch, out);
                add_scaled(out, fit.penalty, x);
            }
        }
    }
}
