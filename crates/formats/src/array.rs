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

    /// From entries that are stored column by column.
    pub(crate) fn from_columns(shape @ [rows, cols]: [usize; 2], stored: &[f64]) -> Self {
        Self::Dense {
            shape,
            values: (0..rows * cols).map(|k| stored[k % cols * rows + k / cols]).collect(),
        }
    }

    /// Whether it has entries other than 0 [below, above] its diagonal.
    pub fn sides(&self) -> [bool; 2] {
        let mut sides = [false; 2];
        let mut see =
            |i: usize, j: usize, value: f64| sides[usize::from(i < j)] |= i != j && value != 0.0;
        match self {
            Self::Dense { shape, values } => {
                values
                    .iter()
                    .enumerate()
                    .for_each(|(k, &value)| see(k / shape[1], k % shape[1], value));
            }
            Self::Sparse { rows, cols, values, .. } => {
                (0..values.len()).for_each(|k| see(rows[k], cols[k], values[k]));
            }
        }
        sides
    }

    /// Adds to each entry off the diagonal its mirror image. The array is square.
    pub fn mirror(&mut self) {
        match self {
            Self::Dense { shape: [n, _], values } => {
                for (i, j) in (0..*n).flat_map(|i| (0..i).map(move |j| (i, j))) {
                    values[i * *n + j] += values[j * *n + i];
                    values[j * *n + i] = values[i * *n + j];
                }
            }
            Self::Sparse { rows, cols, values, .. } => {
                for k in 0..values.len() {
                    if rows[k] != cols[k] {
                        rows.push(cols[k]);
                        cols.push(rows[k]);
                        values.push(values[k]);
                    }
                }
            }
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
