//! Compressed sparse rows.

#[derive(Clone, Debug)]
pub struct Sparse {
    /// Row i is `starts[i]..starts[i + 1]` of the other two.
    starts: Vec<usize>,
    /// Ascending within a row.
    columns: Vec<u32>,
    /// None is 0.
    pub(crate) values: Vec<f64>,
}

impl Sparse {
    /// Sums repeated entries, in the order given.
    pub(super) fn new(rows: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut entries: Vec<(u32, u32, f64)> = entries
            .filter(|entry| entry.2 != 0.0)
            .map(|(i, j, x)| (i as u32, j as u32, x))
            .collect();
        entries.sort_by_key(|&(i, j, _)| (i, j));
        let mut sparse =
            Self { starts: vec![0; rows + 1], columns: Vec::new(), values: Vec::new() };
        for repeats in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let sum: f64 = repeats.iter().map(|entry| entry.2).sum();
            if sum != 0.0 {
                sparse.starts[repeats[0].0 as usize + 1] += 1;
                sparse.columns.push(repeats[0].1);
                sparse.values.push(sum);
            }
        }
        for i in 0..rows {
            sparse.starts[i + 1] += sparse.starts[i];
        }
        sparse
    }

    /// Each row's columns and values.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        self.starts.windows(2).map(|at| (&self.columns[at[0]..at[1]], &self.values[at[0]..at[1]]))
    }

    /// The three arrays of the matrix that has this pattern and other `values`.
    pub(super) fn with_values<'a, T>(
        &'a self,
        values: &'a [T],
    ) -> (&'a [usize], &'a [u32], &'a [T]) {
        (&self.starts, &self.columns, values)
    }

    pub(crate) fn values_of(&self, row: usize) -> &[f64] {
        &self.values[self.starts[row]..self.starts[row + 1]]
    }

    pub(crate) fn columns_of(&self, row: usize) -> &[u32] {
        &self.columns[self.starts[row]..self.starts[row + 1]]
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.rows().enumerate().flat_map(|(i, (columns, values))| {
            columns.iter().zip(values).map(move |(&j, &x)| (i, j as usize, x))
        })
    }

    pub(super) fn apply(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        for (i, (out, (columns, values))) in out.iter_mut().zip(self.rows()).enumerate() {
            let terms = columns.iter().zip(values).map(|(&j, value)| value * x[j as usize]);
            *out = terms.sum::<f64>() + offset.get(i).copied().unwrap_or(0.0);
        }
    }
}
