//! The scale of a table's features.

use crate::error::{flag, list, quote};
use crate::{Array, Error, Note};

/// Features whose sizes differ by more than this are worth a warning.
const UNSCALED: f64 = 100.0;

/// Gives each column the mean 0 and the variance 1, or makes it 0 if it is constant to within rounding.
/// Returns their means and deviations, of which a constant one's is infinite.
pub(crate) fn standardise(
    values: &mut [f64],
    (columns, measured): (&[String], &[bool]),
    notes: &mut Vec<Note>,
) -> Result<Vec<(f64, f64)>, Error> {
    let (cols, rows) = (columns.len(), (values.len() / columns.len()) as f64);
    let mut units = Vec::with_capacity(cols);
    for j in 0..cols {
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
        let spread = if is_constant { f64::INFINITY } else { spread };
        values[j..].iter_mut().step_by(cols).for_each(|x| *x = (*x - mean) / spread + 0.0);
        units.push((mean, spread));
    }
    let constant: Vec<&String> =
        (0..cols).filter(|&j| units[j].1.is_infinite()).map(|j| &columns[j]).collect();
    if !constant.is_empty() {
        let detail = format!(
            "The columns {} are constant, to within rounding, and became 0. For a constant term give --intercept.",
            list(constant)
        );
        notes.push(Note::new("constant_column", detail));
    }
    // About 0, or in single precision, rounding cannot be told from a signal in small units.
    let widest = units.iter().map(|own| own.1).filter(|own| own.is_finite()).fold(0.0, f64::max);
    let is_faint = |(mean, spread): (f64, f64)| {
        spread < 1e-14 * widest.min(1.0) || spread < f64::from(f32::EPSILON) * mean.abs()
    };
    match (0..cols).find(|&j| is_faint(units[j]) && measured.get(j) != Some(&true)) {
        Some(j) => Err(Error::new(format!(
            "the column {} hardly varies, and standardising would blow up what may be rounding. Give {} to leave it out, or {} to use it.",
            quote(&columns[j]),
            flag("drop", &columns[j]),
            flag("keep", &columns[j])
        ))),
        None => Ok(units),
    }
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
