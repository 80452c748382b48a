//! Dense storage.

use linalg::RowMajor;

/// Up to this many entries a matrix stays in the second-level cache, and is also kept in panels.
const SMALL: usize = 1 << 16;

/// The most rows in a panel: as many running sums as fit in 16 vector registers with room to spare.
const PANEL: usize = 10;

#[derive(Clone, Debug)]
pub struct Dense {
    rows: usize,
    cols: usize,
    /// Row by row.
    pub(crate) values: Vec<f64>,
    /// Groups of rows, each stored column by column, and their heights. Empty for a large matrix.
    pub(crate) panels: Vec<f64>,
    heights: Vec<usize>,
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

    pub fn view(&self) -> RowMajor<'_> {
        RowMajor { values: &self.values, rows: self.rows, cols: self.cols }
    }

    /// The number of rows in each panel.
    pub fn heights(&self) -> &[usize] {
        &self.heights
    }
}
