//! A table's features: their scale, and what is suspect in them.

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

/// Signs that a spreadsheet's formulas have got into a dense table.
pub(crate) fn from_formulas(features: &Array, columns: &[String]) -> Vec<Note> {
    let Array::Dense { shape: [rows @ (4..), cols], values } = features else { return Vec::new() };
    let column = |j: usize| values[j..].iter().step_by(*cols);
    let zeros: Vec<&String> =
        (0..*cols).filter(|&j| column(j).all(|x| *x == 0.0)).map(|j| &columns[j]).collect();
    let is_summed = |j: usize| {
        let (sum, last) = (column(j).take(rows - 1).sum::<f64>(), values[(rows - 1) * cols + j]);
        (sum - last).abs() <= 1e-9 * last.abs() && column(j).filter(|x| **x != 0.0).count() > 3
    };
    let all_zero = (!zeros.is_empty()).then(|| {
        let detail = format!("The columns {} are all 0. If they are formulas, open the file in a spreadsheet and save it.", list(zeros));
        Note::new("zero_column", detail)
    });
    let totals = (0..*cols).all(is_summed).then(|| {
        Note::new(
            "total_row",
            "The last row is the sum of the others, and was fitted. If it holds totals, remove it.",
        )
    });
    all_zero.into_iter().chain(totals).collect()
}
