//! w∘(Mx + q) in every lane. Each entry is summed in the order of its columns, whatever runs beside it.

use bytemuck::{cast_slice, cast_slice_mut};
use problems::Matrix;
use problems::matrix::Storage;
use pulp::{Simd, WithSimd};

use super::sliced::Sliced;
use super::tiled::Tiled;
use super::{Columns, Matrices};
use crate::product::Product;
use crate::real::Lanes;

/// A dense matrix of a higher order leaves the first-level cache, and is then worth loading only for
/// several vectors of lanes at once.
const MOST_CACHED: usize = 32;

/// So many vectors of lanes, and so many rows, have their sums in 12 of 16 registers.
const GROUPS: usize = 3;
const PANEL: usize = 4;

/// The matrices, as the products read them. A shared one has its weights multiplied in.
pub(super) enum Operator<'a> {
    /// With values in the order of [`Matrix::packed`].
    Packed(&'a Matrix, Vec<f64>),
    /// [`PANEL`] rows at a time, column by column.
    Panels(Vec<[f64; PANEL]>),
    Sliced(Sliced),
    Tiled(Tiled),
    Own,
}

impl<'a> Operator<'a> {
    pub(super) fn new(matrices: Matrices<'a>) -> Self {
        let Matrices::Shared { matrix, weights, .. } = matrices else { return Self::Own };
        let (n, rows) = (matrix.rows(), matrix.row_major().unwrap_or_default());
        let entry =
            |i: usize, j: usize| weights.get(i).map_or(0.0, |weight| weight * rows[i * n + j]);
        match matrix.storage() {
            Storage::Sparse(_) => Tiled::new(matrix, weights)
                .map_or_else(|| Self::Sliced(Sliced::new(matrix, weights)), Self::Tiled),
            Storage::Dense(dense) if n <= MOST_CACHED => {
                let (mut values, mut top) = (Vec::with_capacity(n * n), 0);
                for height in dense.heights() {
                    (0..n).for_each(|j| values.extend((top..top + height).map(|i| entry(i, j))));
                    top += height;
                }
                Self::Packed(matrix, values)
            }
            Storage::Dense(_) => {
                let panel =
                    |top: usize| (0..n).map(move |j| std::array::from_fn(|i| entry(top + i, j)));
                Self::Panels((0..n).step_by(PANEL).flat_map(panel).collect())
            }
        }
    }

    /// How many vectors of lanes are advanced together.
    pub(super) fn groups(&self) -> usize {
        match self {
            Self::Panels(_) => GROUPS,
            Self::Packed(..) | Self::Sliced(_) | Self::Tiled(_) | Self::Own => 1,
        }
    }
}

/// out = Mx for one vector of lanes.
#[inline(always)]
pub(super) fn packed<S: Simd>(
    simd: S,
    (matrix, values): (&Matrix, &[f64]),
    x: &[f64],
    out: &mut [f64],
) {
    Simd::vectorize(simd, Product { matrix, values, offset: &[], x, out });
}

/// out = Mx for `COUNT` vectors of lanes.
pub(super) struct Panels<'a, const COUNT: usize> {
    pub(super) panels: &'a [[f64; PANEL]],
    pub(super) operands: [(&'a [f64], &'a mut [f64]); COUNT],
}

impl<const COUNT: usize> WithSimd for Panels<'_, COUNT> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let s = Lanes::<S, f64>::new(simd);
        let n = self.operands[0].0.len() / Lanes::<S, f64>::WIDTH;
        let operands = self
            .operands
            .map(|(x, out)| (cast_slice::<_, S::f64s>(x), cast_slice_mut::<_, S::f64s>(out)));
        let x: [&[S::f64s]; COUNT] = std::array::from_fn(|g| &operands[g].0[..n]);
        for (index, panel) in self.panels.chunks_exact(n).enumerate() {
            let mut sums = [[s.splat(0.0); COUNT]; PANEL];
            for j in 0..n {
                for i in 0..PANEL {
                    let entry = s.splat(panel[j][i]);
                    for g in 0..COUNT {
                        sums[i][g] = s.mul_add(entry, x[g][j], sums[i][g]);
                    }
                }
            }
            for (i, sums) in (index * PANEL..n).zip(sums) {
                for g in 0..COUNT {
                    operands[g].1[i] = sums[g];
                }
            }
        }
    }
}

/// out = w∘Mx in one lane, with its own matrix. The columns of the zeros of x are left out, and on an
/// orthant or under an l1 term those are most.
pub(super) struct Own<'a> {
    pub(super) columns: &'a Columns,
    pub(super) weights: &'a [f64],
    pub(super) lane: usize,
    pub(super) x: &'a [f64],
    pub(super) out: &'a mut [f64],
    /// Room for where each column begins, and its factor.
    pub(super) used: &'a mut [(usize, f64)],
}

impl WithSimd for Own<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { columns, weights, lane, x, out, used } = self;
        let (s, width) = (Lanes::<S, f64>::new(simd), Lanes::<S, f64>::WIDTH);
        let (vectors, mut count) = (columns.height() / width, 0);
        for (j, x) in x.chunks_exact(width).enumerate() {
            used[count] = (j * vectors, x[lane]);
            count += usize::from(x[lane] != 0.0);
        }
        let (values, used) = (cast_slice(columns.values()), &used[..count]);
        let (mut top, bottom) = (0, weights.len().div_ceil(width));
        while top < bottom {
            let (values, weights, out) =
                (&values[top..], &weights[top * width..], &mut out[top * width * width..]);
            macro_rules! by_height {
                ($($rows:literal)*) => {
                    match (bottom - top).div_ceil((bottom - top).div_ceil(12)) {
                        $($rows => strip::<S, $rows>(s, values, used, (weights, lane), out),)*
                        _ => unreachable!("a strip has 1 to 12 vectors"),
                    }
                };
            }
            top += by_height!(1 2 3 4 5 6 7 8 9 10 11 12);
        }
    }
}

/// `ROWS` vectors of a product, with every running sum in a register. Returns `ROWS`.
#[inline(always)]
fn strip<S: Simd, const ROWS: usize>(
    s: Lanes<S, f64>,
    values: &[S::f64s],
    used: &[(usize, f64)],
    (weights, lane): (&[f64], usize),
    out: &mut [f64],
) -> usize {
    let mut sums = [s.splat(0.0); ROWS];
    for &(begin, x) in used {
        let (column, x) = (&values[begin..begin + ROWS], s.splat(x));
        for i in 0..ROWS {
            sums[i] = s.mul_add(column[i], x, sums[i]);
        }
    }
    let (kept, entries) = (sums, out.chunks_exact_mut(Lanes::<S, f64>::WIDTH));
    for ((out, sum), weight) in entries.zip(cast_slice::<_, f64>(&kept)).zip(weights) {
        out[lane] = sum * weight;
    }
    ROWS
}
