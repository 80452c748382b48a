//! A logistic fit: the gradient of mean ln(1 + exp(−yᵢaᵢᵀx)) + λ‖x‖²/2.

use runtime::{Error, check_number, check_vector};

use super::{Fit, Loss, Operator};
use crate::Matrix;

impl Operator {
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
        let rows = features.times_each(|i, _| if labels[i] == positive { 1.0 } else { -1.0 });
        Ok(Self::Fit(Fit::new(Loss::Logistic, rows, vec![penalty; features.cols()])))
    }
}
