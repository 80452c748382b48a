//! A table to fit: of two classes, or of numbers.

use crate::features::{from_formulas, standardised, unscaled};
use crate::{Array, Dialect, Error, Limits, Note};

#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub dialect: Dialect,
    /// Columns are given by name, in any letter case, or by number from 1.
    pub label: Option<String>,
    /// In place of `label`: the column of numbers to fit by least squares.
    pub target: Option<String>,
    pub drop: Vec<String>,
    /// Columns to use though they look like identifiers.
    pub keep: Vec<String>,
    /// The label of the positive class. All others are negative.
    pub positive: Option<String>,
    /// Whether labels that differ in letter case are different classes.
    pub match_case: bool,
    pub drop_missing: bool,
    pub standardise: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub features: Array,
    /// ±1, or the targets.
    pub labels: Vec<f64>,
    pub columns: Vec<String>,
    /// The label that became +1. `None` for targets.
    pub positive: Option<String>,
}

impl Table {
    /// Standardises the features if that is asked for, or else notes the need.
    pub(crate) fn finish(
        mut self,
        options: &TableOptions,
        limits: &Limits,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let shape = self.features.shape();
        notes.extend(from_formulas(&self.features, &self.columns));
        if options.standardise {
            limits.check(shape, shape[0].saturating_mul(shape[1]))?;
            self.features = Array::Dense {
                shape,
                values: standardised(self.features.into_dense(), &self.columns, notes)?,
            };
        } else {
            notes.extend(unscaled(&self.features, &self.columns));
        }
        Ok(self)
    }
}

/// The rows with missing cells, of which `first` is described: a note if they may be dropped, and
/// else a sentence that refuses them.
pub(crate) fn gaps(
    count: usize,
    first: &str,
    options: &TableOptions,
    notes: &mut Vec<Note>,
) -> Option<String> {
    let fact = format!("{count} rows have missing cells, the first on {first}");
    if !options.drop_missing {
        return Some(format!("{fact}. Leave those rows out with --drop-missing."));
    }
    notes.push(Note::new("rows_dropped", format!("{fact}, and were left out.")));
    None
}

/// Everything that a flag would mend is said at once.
pub(crate) fn refusal(faults: &[String]) -> Error {
    Error::new(format!("the table cannot be fitted as it is. {}", faults.join(" ")))
}
