//! Dense storage.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

/// Up to this many entries a matrix stays in the second-level cache, and is also kept in panels.
const SMALL: usize = 1 << 16;

/// The most rows in a panel: as many running sums as fit in 16 vector registers with room to spare.
const PANEL: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Dense {
    rows: usize,
    cols: usize,
    /// Row by row.
    pub(crate) values: Vec<f64>,
    /// Groups of rows, each stored column by column, and their heights. Empty for a large matrix.
    pub(crate) panels: Vec<f64>,
    pub(crate) heights: Vec<usize>,
}

impl Dense {
    pub(super) fn new(rows: usize, cols: usize, values: Vec<f64>) -> Self {
        let count = if values.len() <= SMALL { rows.div_ceil(PANEL) } else { 0 };
        let groups = (0..count).map(|k| k * rows / count..(k + 1) * rows / count);
        let mut panels = Vec::with_capacity(if count > 0 { values.len() } else { 0 });
        for group in groups.clone() {
            (0..cols).for_each(|j| panels.extend(group.clone().map(|i| values[i * cols + j])));
        }
        Self { rows, cols, panels, heights: groups.map(|group| group.len()).collect(), values }
    }

    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.rows, self.cols)
    }

    pub(super) fn apply(&self, x: &[f64], out: &mut [f64]) {
        let x = MatRef::from_column_major_slice(x, self.cols, 1);
        let out = MatMut::from_column_major_slice_mut(out, self.rows, 1);
        matmul(out, Accum::Replace, self.view(), x, 1.0, Par::Seq);
    }

    /// The product with `lanes` vectors whose entries are interleaved.
    pub(crate) fn apply_interleaved(&self, lanes: usize, x: &[f64], out: &mut [f64]) {
        let x = MatRef::from_column_major_slice(x, lanes, self.cols);
        let out = MatMut::from_column_major_slice_mut(out, lanes, self.rows);
        matmul(out, Accum::Replace, x, self.view().transpose(), 1.0, Par::Seq);
    }
}
