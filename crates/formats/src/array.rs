//! The numbers in a file.

/// Every number is finite, and every index is inside the shape.
#[derive(Clone, Debug, PartialEq)]
pub enum Array {
    /// Row by row.
    Dense { shape: [usize; 2], values: Vec<f64> },
    /// Counted from 0. Repeated entries add up.
    Sparse { shape: [usize; 2], rows: Vec<usize>, cols: Vec<usize>, values: Vec<f64> },
}

impl Array {
    pub(crate) fn sparse(
        shape: [usize; 2],
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let (rows, cols, values) = entries.into_iter().collect();
        Self::Sparse { shape, rows, cols, values }
    }

    pub fn shape(&self) -> [usize; 2] {
        match self {
            Self::Dense { shape, .. } | Self::Sparse { shape, .. } => *shape,
        }
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Dense { values, .. } | Self::Sparse { values, .. } => values,
        }
    }

    pub fn stored(&self) -> usize {
        match self {
            Self::Dense { values, .. } | Self::Sparse { values, .. } => values.len(),
        }
    }

    /// The row, the column and the value of each that is not 0.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let entry = move |k: usize| match self {
            Self::Dense { shape, values } => (k / shape[1], k % shape[1], values[k]),
            Self::Sparse { rows, cols, values, .. } => (rows[k], cols[k], values[k]),
        };
        (0..self.stored()).map(entry).filter(|own| own.2 != 0.0)
    }

    /// From entries that are stored column by column.
    pub(crate) fn from_columns(shape @ [rows, cols]: [usize; 2], stored: &[f64]) -> Self {
        Self::Dense {
            shape,
            values: (0..rows * cols).map(|k| stored[k % cols * rows + k / cols]).collect(),
        }
    }

    /// Every entry, row by row. The caller has checked that they fit in memory.
    pub fn into_dense(self) -> Vec<f64> {
        match self {
            Self::Dense { values, .. } => values,
            Self::Sparse { shape, rows, cols, values } => {
                let mut dense = vec![0.0; shape[0] * shape[1]];
                rows.into_iter()
                    .zip(cols)
                    .zip(values)
                    .for_each(|((i, j), value)| dense[i * shape[1] + j] += value);
                dense
            }
        }
    }
}
