//! Dense storage.

use std::sync::OnceLock;

use kernel::products::{Columns, Panels, dense_rows};
use linalg::RowMajor;

/// Up to this many entries a matrix stays in the second-level cache, and gets a copy for each kind of product.
const SMALL: usize = 1 << 16;

#[derive(Clone, Debug)]
pub struct Dense {
    rows: usize,
    cols: usize,
    /// Row by row.
    pub(crate) values: Vec<f64>,
    /// A small matrix's copies for the products of one run and of several, each made when it is first needed.
    columns: OnceLock<Columns>,
    panels: OnceLock<Panels>,
}

impl Dense {
    pub(super) fn new(rows: usize, cols: usize, values: Vec<f64>) -> Self {
        Self { rows, cols, values, columns: OnceLock::new(), panels: OnceLock::new() }
    }

    fn view(&self) -> RowMajor<'_> {
        RowMajor { values: &self.values, rows: self.rows, cols: self.cols }
    }

    pub(super) fn is_small(&self) -> bool {
        self.values.len() <= SMALL
    }

    fn columns(&self) -> &Columns {
        self.columns.get_or_init(|| Columns::new(self.rows, self.cols, &self.values))
    }

    #[inline]
    pub(super) fn apply(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        if self.is_small() {
            return self.columns().apply(offset, x, out);
        }
        dense_rows(&self.values, &x[..self.cols], &mut out[..self.rows]);
        out.iter_mut().zip(offset).for_each(|(out, q)| *out += q);
    }

    pub(super) fn apply_in_lanes(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        if self.is_small() {
            let panels =
                || Panels::new(self.rows, self.cols, |i, j| self.values[i * self.cols + j]);
            return self.panels.get_or_init(panels).apply(offset, x, out);
        }
        let lanes = x.len() / self.cols;
        self.view().apply_interleaved(lanes, x, out);
        out.chunks_exact_mut(lanes)
            .zip(offset)
            .for_each(|(out, q)| out.iter_mut().for_each(|x| *x += q));
    }

    /// The largest |Mᵢⱼ − Mⱼᵢ| of a square matrix, or a NaN.
    pub(super) fn largest_skew(&self) -> f64 {
        // Numbers that are not negative have the order of their bits, and a NaN comes last.
        let (n, mut skew) = (self.rows, 0);
        for (i, row) in self.values.chunks_exact(n).enumerate() {
            for (x, above) in row[..i].iter().zip(self.values.chunks_exact(n)) {
                skew = skew.max((x - above[i]).abs().to_bits());
            }
        }
        f64::from_bits(skew)
    }

    /// See [`Columns::is_between`].
    pub(super) fn is_between(&self, least: f64, most: f64) -> bool {
        match self.is_small() {
            true => self.columns().is_between(least, most),
            false => Columns::new(self.rows, self.cols, &self.values).is_between(least, most),
        }
    }
}
