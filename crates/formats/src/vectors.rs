//! An array as one vector or many.

use crate::{Array, Error, Limits, Note};

/// How a format keeps many vectors, where their number and their length are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lie {
    InRows,
    InColumns,
}

impl Array {
    /// Its rows or its columns, whichever have this `size`. One row or column is one vector of any size.
    pub fn into_vectors(
        self,
        size: Option<usize>,
        custom: Lie,
        limits: &Limits,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let [rows, cols] = self.shape();
        limits.check([rows, cols], rows.saturating_mul(cols))?;
        let lie = match (Some(cols) == size, Some(rows) == size) {
            (true, false) => Lie::InRows,
            (false, true) => Lie::InColumns,
            _ if rows == 1 || cols == 1 => return Ok(vec![self.into_dense()]),
            (true, true) => {
                let each = if custom == Lie::InRows { "row" } else { "column" };
                let detail = format!(
                    "It is square, and each {each} was taken for a vector. Transpose it if that is wrong."
                );
                notes.push(Note::new("square_of_vectors", detail));
                custom
            }
            (false, false) => {
                let many = size
                    .map_or(String::new(), |size| format!(", and each of many has {size} numbers"));
                return Err(Error::new(format!(
                    "it holds {rows} rows of {cols} numbers, but a vector is one row or one column{many}."
                )));
            }
        };
        let values = self.into_dense();
        Ok(match lie {
            Lie::InRows => values.chunks(cols).map(Vec::from).collect(),
            Lie::InColumns => {
                (0..cols).map(|j| values[j..].iter().step_by(cols).copied().collect()).collect()
            }
        })
    }
}
