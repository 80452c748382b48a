//! The scale of a table's features.

use crate::error::{list, quote};
use crate::{Array, Error, Note};

/// Features whose sizes differ by more than this are worth a warning.
const UNSCALED: f64 = 100.0;

/// Each column with mean 0 and variance 1, or all 0 if it is constant to within rounding.
pub(crate) fn standardised(
    mut values: Vec<f64>,
    columns: &[String],
    notes: &mut Vec<Note>,
) -> Result<Vec<f64>, Error> {
    let (cols, rows) = (columns.len(), (values.len() / columns.len()) as f64);
    let (mut constant, mut spreads) = (Vec::new(), Vec::new());
    for (j, name) in columns.iter().enumerate() {
        let column = || values[j..].iter().step_by(cols);
        let mean = column().sum::<f64>() / rows;
        let spread = (column().map(|x| (x - mean).powi(2)).sum::<f64>() / rows).sqrt();
        // A sum of n terms is rounded by up to nε of its size. scikit-learn draws the line there too.
        let is_constant = column().all(|x| *x == values[j])
            || (spread.is_normal() && spread <= rows.max(4.0) * f64::EPSILON * mean.abs());
        if !(is_constant || spread.is_normal()) {
            return Err(Error::new(format!(
                "feature {} is too large or too small to standardise. Rescale it.",
                j + 1
            )));
        }
        if is_constant {
            constant.push(name)
        } else {
            spreads.push((spread, mean, name))
        }
        values[j..]
            .iter_mut()
            .step_by(cols)
            .for_each(|x| *x = if is_constant { 0.0 } else { (*x - mean) / spread });
    }
    if !constant.is_empty() {
        let detail = format!(
            "The columns {} are constant, to within rounding, and became 0. For a constant term give --intercept.",
            list(constant)
        );
        notes.push(Note::new("constant_column", detail));
    }
    // About 0, or in single precision, rounding cannot be told from a signal in small units.
    let widest = spreads.iter().fold(0.0, |widest, own| own.0.max(widest));
    spreads.retain(|&(spread, mean, _)| {
        spread < 1e-14 * widest.min(1.0) || spread < f64::from(f32::EPSILON) * mean.abs()
    });
    if !spreads.is_empty() {
        let names = list(spreads.iter().map(|own| own.2));
        let detail = format!(
            "The columns {names} hardly vary, and were blown up to variance 1. If that is rounding, leave them out with --drop."
        );
        notes.push(Note::new("nearly_constant_column", detail));
    }
    Ok(values)
}

pub(crate) fn unscaled(features: &Array, columns: &[String]) -> Option<Note> {
    let mut sizes = vec![0.0f64; columns.len()];
    let mut see = |j: usize, value: &f64| sizes[j] = sizes[j].max(value.abs());
    match features {
        Array::Dense { values, .. } => {
            values.iter().enumerate().for_each(|(k, value)| see(k % columns.len(), value))
        }
        Array::Sparse { cols, values, .. } => {
            cols.iter().zip(values).for_each(|(&j, value)| see(j, value))
        }
    }
    let used = || sizes.iter().zip(columns).filter(|size| *size.0 > 0.0);
    let (least, largest) =
        (used().min_by(|a, b| a.0.total_cmp(b.0))?, used().max_by(|a, b| a.0.total_cmp(b.0))?);
    let detail = format!(
        "The features are unscaled: {} reaches {} and {} only {}, which makes every method slow. Give --standardise.",
        quote(largest.1),
        largest.0,
        quote(least.1),
        least.0
    );
    (*largest.0 > UNSCALED * least.0).then(|| Note::new("unscaled_features", detail))
}
