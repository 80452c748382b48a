//! A dense matrix, laid out for the products of one run along its columns.

use pulp::Simd;

use super::cholesky::is_positive_definite;
use crate::aligned::LINE;
use crate::{Aligned, Lanes, with_lanes};

/// Steps of the power method that are spent on a bound for L before a factorisation is.
const POWER_STEPS: usize = 2;

/// With more columns, those of the zeros of x are left out. On an orthant or under an l1 term they are most.
const FEW_COLUMNS: usize = 32;
/// The columns whose zeros are sorted out at a time.
const BATCH: usize = 256;

/// The vectors of [`Columns::apply_together`].
pub const TOGETHER: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Columns {
    rows: usize,
    cols: usize,
    /// Column by column, each filled up with zeros to whole lines.
    values: Aligned,
}

impl Columns {
    /// From its `entries`, row by row.
    pub fn new(rows: usize, cols: usize, entries: &[f64]) -> Self {
        Self::from_fn(rows, cols, |i, j| entries[i * cols + j])
    }

    pub fn from_fn(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self { rows, cols, values: Aligned::default() };
        let height = matrix.height();
        matrix.values = Aligned::zeros(cols * height);
        for (j, column) in matrix.values.chunks_exact_mut(height).enumerate() {
            column[..rows].iter_mut().enumerate().for_each(|(i, to)| *to = entry(i, j));
        }
        matrix
    }

    /// The entries of one column, with its filling. An even number of lines would crowd a row into a
    /// few sets of the cache.
    #[inline(always)]
    fn height(&self) -> usize {
        (self.rows.div_ceil(LINE) | 1) * LINE
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.height()..][..self.rows]
    }

    /// Each column, with its filling.
    #[inline(always)]
    pub fn columns_mut(&mut self) -> std::slice::ChunksExactMut<'_, f64> {
        let height = self.height();
        self.values.chunks_exact_mut(height)
    }

    /// The product with the block that has its corner at (`top`, `left`), and the sizes of `out` and x. `top` begins a
    /// line, and `out` may reach into the filling.
    pub fn apply_block(&self, (top, left): (usize, usize), x: &[f64], out: &mut [f64]) {
        with_lanes!(s: f64 => self.add(s, (top, (left..).zip(x.iter().copied())), Some(&[]), out));
    }

    /// out = `offset` + the `chosen` columns, each times its entry of x. `out` may reach into the filling.
    pub fn apply_chosen(&self, offset: &[f64], (chosen, x): (&[usize], &[f64]), out: &mut [f64]) {
        with_lanes!(s: f64 => self.add(s, (0, chosen.iter().copied().zip(x.iter().copied())), Some(offset), out));
    }

    /// The same for several vectors, so that the matrix is loaded only once, and with no offset. Each `out` is aligned
    /// and of whole lines, and gets the bits that it would get alone.
    pub fn apply_together(
        &self,
        (chosen, x): (&[usize], &[[f64; TOGETHER]]),
        outs: [&mut [f64]; TOGETHER],
    ) {
        with_lanes!(s: f64 => {
            let (values, height) = (s.vectors(&self.values), self.height() / s.width());
            let ([a, b, c, d], mut top) = (outs, 0);
            let mut outs = [s.vectors_mut(a), s.vectors_mut(b), s.vectors_mut(c), s.vectors_mut(d)];
            while top + 3 <= outs[0].len() {
                top += strip_together::<_, 3>(s, (&values[top..], height), (chosen, x), (&mut outs, top));
            }
            while top < outs[0].len() {
                top += strip_together::<_, 1>(s, (&values[top..], height), (chosen, x), (&mut outs, top));
            }
        })
    }

    /// out = Mx + `offset`, which may be empty. None of the three need be aligned.
    pub fn apply(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        let (x, out) = (&x[..self.cols], &mut out[..self.rows]);
        if x.len() <= FEW_COLUMNS {
            return with_lanes!(s: f64 => self.add(s, (0, x.iter().copied().enumerate()), Some(offset), out));
        }
        let mut used = [0u8; BATCH];
        for (batch, x) in x.chunks(BATCH).enumerate() {
            let mut count = 0;
            for (j, &x) in x.iter().enumerate() {
                used[count % BATCH] = j as u8;
                count += usize::from(x != 0.0);
            }
            let terms =
                used[..count].iter().map(|&j| (batch * BATCH + usize::from(j), x[usize::from(j)]));
            with_lanes!(s: f64 => self.add(s, (0, terms), (batch == 0).then_some(offset), out));
        }
    }

    /// Adds columns less their `skipped` rows, each times its factor, to `first`, or with none to `out`.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        s: Lanes<S, f64>,
        (skipped, terms): (usize, impl Iterator<Item = (usize, f64)> + Clone),
        first: Option<&[f64]>,
        out: &mut [f64],
    ) {
        let (values, height) = (s.vectors(&self.values[skipped..]), self.height() / s.width());
        let (mut top, bottom) = (0, out.len().div_ceil(s.width()));
        while top < bottom {
            let (first, out) = (
                first.map(|own| own.get(top * s.width()..).unwrap_or(&[])),
                &mut out[top * s.width()..],
            );
            macro_rules! by_height {
                ($($rows:literal)*) => {
                    match if bottom - top <= 12 { bottom - top } else { (bottom - top).div_ceil((bottom - top).div_ceil(12)) } {
                        $($rows => strip::<S, $rows>(s, (&values[top..], height), terms.clone(), first, out),)*
                        _ => unreachable!("a strip has 1 to 12 vectors"),
                    }
                };
            }
            top += by_height!(1 2 3 4 5 6 7 8 9 10 11 12);
        }
    }

    /// Whether the factorisations of this square matrix less `least`·I, and of `most`·I less it, succeed. Only
    /// its lower triangle counts, and one that is not finite fails.
    pub fn is_between(&self, least: f64, most: f64) -> bool {
        let (n, height, mut work) = (self.rows, self.height(), Aligned::zeros(self.values.len()));
        with_lanes!(s: f64 => {
            let is_below = self.has_small_entries(most);
            for (sign, shift) in [(1.0, least), (-1.0, -most)] {
                if sign < 0.0 && is_below {
                    break;
                }
                for (j, (to, from)) in work.chunks_exact_mut(height).zip(self.values.chunks_exact(height)).enumerate() {
                    let top = j / LINE * LINE;
                    for (to, from) in to[top..].iter_mut().zip(&from[top..]) {
                        *to = sign * from;
                    }
                    to[j] -= shift;
                }
                if !is_positive_definite(s, &mut work, n, height) {
                    return false;
                }
            }
            true
        })
    }

    /// Whether even |M| is shown to have no eigenvalue above `most`, by a positive v with |M|v ≤ most·v
    /// (Collatz and Wielandt).
    #[inline(always)]
    fn has_small_entries(&self, most: f64) -> bool {
        let (mut v, mut product) = (vec![1.0; self.rows], vec![0.0; self.height()]);
        for _ in 0..=POWER_STEPS {
            product.fill(0.0);
            for (column, weight) in self.values.chunks_exact(self.height()).zip(&v) {
                for (sum, x) in product.iter_mut().zip(column) {
                    *sum += x.abs() * weight;
                }
            }
            let (mut holds, mut is_hopeless) = (true, true);
            for (v, sum) in v.iter_mut().zip(&product) {
                let next = sum / most;
                (holds, is_hopeless) = (holds & (next <= *v), is_hopeless & (next > *v));
                *v = next.max(1e-30);
            }
            if holds || is_hopeless {
                return holds;
            }
        }
        false
    }
}

/// `ROWS` vectors of several products, from `top` on. Returns `ROWS`.
#[inline(always)]
fn strip_together<S: Simd, const ROWS: usize>(
    s: Lanes<S, f64>,
    (values, height): (&[S::f64s], usize),
    (chosen, x): (&[usize], &[[f64; TOGETHER]]),
    (outs, top): (&mut [&mut [S::f64s]; TOGETHER], usize),
) -> usize {
    let mut sums = [[s.zero(); ROWS]; TOGETHER];
    for (&j, x) in chosen.iter().zip(x) {
        let column = &values[j * height..][..ROWS];
        for k in 0..TOGETHER {
            for i in 0..ROWS {
                sums[k][i] = s.mul_add(column[i], s.splat(x[k]), sums[k][i]);
            }
        }
    }
    for (out, sums) in outs.iter_mut().zip(sums) {
        out[top..][..ROWS].copy_from_slice(&sums);
    }
    ROWS
}

/// `ROWS` vectors of a product, with every running sum in a register. Returns `ROWS`.
#[inline(always)]
fn strip<S: Simd, const ROWS: usize>(
    s: Lanes<S, f64>,
    (values, height): (&[S::f64s], usize),
    terms: impl Iterator<Item = (usize, f64)>,
    first: Option<&[f64]>,
    out: &mut [f64],
) -> usize {
    let (mut sums, width) = ([s.zero(); ROWS], s.width());
    for (j, x) in terms {
        let (column, x) = (&values[j * height..][..ROWS], s.splat(x));
        for i in 0..ROWS {
            sums[i] = s.mul_add(column[i], x, sums[i]);
        }
    }
    for (i, &sum) in sums.iter().enumerate() {
        let before = first.unwrap_or(out).get(i * width..).unwrap_or(&[]);
        let total = match before.get(..width) {
            Some(whole) => s.add(sum, bytemuck::pod_read_unaligned(bytemuck::cast_slice(whole))),
            None if before.is_empty() => sum,
            None => s.add(sum, s.simd.partial_load_f64s(before)),
        };
        match out[i * width..].get_mut(..width) {
            Some(whole) => whole.copy_from_slice(bytemuck::cast_slice(&[total])),
            None => s.simd.partial_store_f64s(&mut out[i * width..], total),
        }
    }
    ROWS
}
