//! Least squares: the gradient of mean (aᵢᵀx − yᵢ)²/2 + λ‖x‖²/2.

use runtime::{Error, check_number, check_vector};

use super::normal_equations::{gram, moments};
use super::{Fit, Loss, Operator};
use crate::Matrix;

/// Up to so many features AᵀA is formed even if it is the larger, since it shows the true μ.
const FEW_FEATURES: usize = 500;

/// The most features for which it is formed at all.
const MOST_FEATURES: usize = 4000;

impl Operator {
    /// Affine, with M = AᵀA/N + λI, unless that is far larger than A. With a free intercept the last
    /// feature is 1 in every row, and has no penalty.
    pub fn least_squares(
        features: &Matrix,
        targets: &[f64],
        penalty: f64,
        has_free_intercept: bool,
    ) -> Result<Self, Error> {
        check_vector("targets", targets, features.rows())?;
        check_number(penalty, || "penalty".into())?;
        if penalty < 0.0 {
            return Err(Error::new("penalty", format!("is {penalty:?}. Give 0 or more.")));
        }
        let (count, n) = (features.rows(), features.cols());
        if penalty == 0.0 && count < n {
            let cause = format!(
                "is 0, but {count} rows cannot settle {n} features. Give a number above 0."
            );
            return Err(Error::new("penalty", cause));
        }
        let mut penalties = vec![penalty; n];
        if has_free_intercept {
            penalties[n - 1] = 0.0;
        }
        let is_smaller = n.saturating_mul(n) <= 2 * features.work();
        if n > MOST_FEATURES || !(n <= FEW_FEATURES || is_smaller || penalty == 0.0) {
            if penalty == 0.0 {
                let cause = format!(
                    "is 0, but with {n} features it is the fit's mu. Give a number above 0."
                );
                return Err(Error::new("penalty", cause));
            }
            let loss = Loss::Squares { targets: targets.into() };
            return Ok(Self::Fit(Fit::new(loss, features.clone(), penalties)));
        }
        let (mut values, mut offset) = (gram(features), moments(features, targets));
        values.iter_mut().for_each(|value| *value /= count as f64);
        offset.iter_mut().for_each(|value| *value = 0.0 - *value / count as f64);
        values
            .iter_mut()
            .step_by(n + 1)
            .zip(penalties)
            .for_each(|(diagonal, own)| *diagonal += own);
        let cause = "are so large that their products exceed 1e60. Standardise or rescale them.";
        (Matrix::from_row_major(n, n, values).and_then(|matrix| Self::affine(matrix, offset)))
            .map_err(|_| Error::new("features", cause))
    }
}
