//! The matrix of a QPS file's objective.

use std::collections::BTreeMap;

use crate::error::quote;
use crate::{Array, Error};

#[derive(Default)]
pub(super) struct Quadratic {
    /// Whether the file lists both triangles.
    pub(super) is_square: bool,
    /// Each value with its line. Those of one triangle are kept below the diagonal.
    entries: BTreeMap<[usize; 2], (f64, usize)>,
}

impl Quadratic {
    pub(super) fn add(&mut self, [i, j]: [usize; 2], value: f64, line: usize) -> Result<(), Error> {
        let place = if self.is_square { [i, j] } else { [i.max(j), i.min(j)] };
        let Some((_, earlier)) = self.entries.insert(place, (value, line)) else { return Ok(()) };
        let remedy = if self.is_square || i == j {
            "Keep one of them."
        } else {
            "Keep one of them, or if both triangles are listed, call the section QMATRIX."
        };
        Err(Error::new(format!("this entry is also on line {earlier}. {remedy}")))
    }

    /// Both triangles, times `sign`. `None` if there is no entry.
    pub(super) fn finish(self, columns: &[String], sign: f64) -> Result<Option<Array>, Error> {
        let mut entries = Vec::new();
        for (&[i, j], &(value, line)) in &self.entries {
            let across = self.entries.get(&[j, i]).map_or(0.0, |own| own.0);
            if self.is_square && (value - across).abs() > 1e-9 * value.abs() {
                let (row, column) = (quote(&columns[i]), quote(&columns[j]));
                let cause = format!(
                    "QMATRIX has {value:?} for {row} and {column}, but {across:?} for {column} and {row}. Make them equal, or if one triangle is listed, call the section QUADOBJ."
                );
                return Err(Error::at(line, cause));
            }
            if i >= j {
                entries.push((i, j, sign * value));
                entries.extend((i > j).then_some((j, i, sign * value)));
            }
        }
        Ok((!entries.is_empty()).then(|| Array::sparse([columns.len(); 2], entries)))
    }
}
