//! A table to fit: of two classes, or of numbers.

use wire::Budget;
use wire::fit::FitBody;

use crate::features::unscaled;
use crate::limits::Checks;
use crate::{Array, Error, Note};

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub features: Array,
    /// ±1, or the targets.
    pub labels: Vec<f64>,
    /// The label that became +1. `None` for targets.
    pub positive: Option<String>,
    /// Each feature's heading, or else its number.
    pub columns: Vec<String>,
    pub has_headings: bool,
    /// Each feature's place among the file's, if they were put in the order that a fit names them in.
    pub places: Vec<usize>,
    /// Each feature's mean and deviation in the file, if they were standardised.
    pub units: Vec<(f64, f64)>,
    /// Whether the user has said of each feature that it is to be used.
    pub(crate) measured: Vec<bool>,
}

impl Table {
    /// Standardises the features if that is asked for, or else notes the need.
    pub(crate) fn finish(
        mut self,
        fit: &FitBody,
        budget: &Budget,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let shape @ [rows, cols] = self.features.shape();
        if !fit.standardise {
            notes.extend(unscaled(&self.features, &self.columns));
            return Ok(self);
        }
        budget.check(shape, rows.saturating_mul(cols))?;
        budget.charge(rows * cols, 8)?;
        let mut values = self.features.into_dense();
        self.units =
            crate::features::standardise(&mut values, (&self.columns, &self.measured), notes)?;
        Ok(Self { features: Array::Dense { shape, values }, ..self })
    }
}

/// The rows with missing cells, of which `first` is described: a note if they may be dropped, and
/// else a sentence that refuses them.
pub(crate) fn gaps(
    count: usize,
    first: &str,
    fit: &FitBody,
    notes: &mut Vec<Note>,
) -> Option<String> {
    let fact = format!("Cells are missing in {count} of its rows, first on {first}");
    if !fit.drop_missing {
        return Some(format!("{fact}. Leave those rows out with --drop-missing."));
    }
    notes.push(Note::new("rows_dropped", format!("{fact}. Those rows were left out.")));
    None
}

pub(crate) fn refusal(faults: &[String]) -> Error {
    Error::new(format!("the table cannot be fitted as it is. {}", faults.join(" ")))
}
