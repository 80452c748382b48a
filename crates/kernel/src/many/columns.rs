//! A row's own dense matrix, laid out for products along its columns.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use constraints::Constants;
use problems::rounding;
use pulp::{Arch, Simd, WithSimd};
use runtime::MAX_MAGNITUDE;

use super::cholesky::is_positive_definite;
use crate::real::Lanes;

/// A line of the cache, which holds a whole number of any vectors.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([f64; LINE]);

const LINE: usize = 8;

/// Steps of the power method that are spent on a bound for L before a factorisation is.
const POWER_STEPS: usize = 2;

#[derive(Default)]
pub struct Columns {
    order: usize,
    /// Column by column, each filled up with zeros to whole lines.
    values: Vec<Line>,
}

impl Columns {
    /// The entries of one column, with its filling.
    #[inline(always)]
    pub(super) fn height(&self) -> usize {
        self.order.next_multiple_of(LINE)
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f64] {
        cast_slice(&self.values)
    }

    fn resize(&mut self, order: usize) -> (usize, &mut [f64]) {
        self.order = order;
        self.values.resize(order * order.div_ceil(LINE), Line::zeroed());
        (self.height(), cast_slice_mut(&mut self.values))
    }

    /// Takes a matrix that is given row by row, and of the same order as any before. Returns the
    /// largest |Mᵢⱼ − Mⱼᵢ|·sᵢsⱼ, or `None` if an entry is not finite or too large.
    pub fn load(&mut self, rows: &[f64], scales: &[f64]) -> Option<f64> {
        let (n, (height, values)) = (scales.len(), self.resize(scales.len()));
        Arch::new().dispatch(
            #[inline(always)]
            || {
                // Four rows at a time, so that each store is of a whole vector.
                let (fours, rest) = rows.split_at(n / 4 * 4 * n);
                for (block, four) in fours.chunks_exact(4 * n).enumerate() {
                    let [a, b, c, d] =
                        [&four[..n], &four[n..][..n], &four[2 * n..][..n], &four[3 * n..][..n]];
                    for (j, column) in (0..n).zip(values.chunks_exact_mut(height)) {
                        column[4 * block..][..4].copy_from_slice(&[a[j], b[j], c[j], d[j]]);
                    }
                }
                for (i, row) in (n / 4 * 4..).zip(rest.chunks_exact(n)) {
                    row.iter()
                        .zip(values.chunks_exact_mut(height))
                        .for_each(|(x, column)| column[i] = *x);
                }
                // Numbers that are not negative have the order of their bits, and a NaN comes last.
                let (mut skew, mut largest) = (0i64, 0i64);
                for ((row, column), scale) in
                    rows.chunks_exact(n).zip(values.chunks_exact(height)).zip(scales)
                {
                    if row
                        .iter()
                        .zip(column)
                        .fold(false, |is_odd, (x, y)| is_odd | (x != y) | (x.abs() > MAX_MAGNITUDE))
                    {
                        for ((x, y), other) in row.iter().zip(column).zip(scales) {
                            skew = skew.max(((x - y) * scale * other).abs().to_bits() as i64);
                            largest = largest.max(x.abs().to_bits() as i64);
                        }
                    }
                }
                (f64::from_bits(largest as u64) <= MAX_MAGNITUDE)
                    .then_some(f64::from_bits(skew as u64))
            },
        )
    }

    /// Whether SMS is shown to have its eigenvalues in [μ, L], if it is symmetric but for entries of
    /// ε·L. `work` is for the factorisations.
    pub fn is_within(&self, scales: &[f64], constants: Constants, work: &mut Self) -> bool {
        Arch::new().dispatch(Within { matrix: self, scales, constants, work })
    }
}

struct Within<'a> {
    matrix: &'a Columns,
    scales: &'a [f64],
    constants: Constants,
    work: &'a mut Columns,
}

impl WithSimd for Within<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Self { matrix, scales, constants, work } = self;
        let (n, lipschitz) = (matrix.order, constants.lipschitz());
        // For the factorisation's rounding, the scaling's and the skew part.
        let slack = 2.0 * rounding(n) * lipschitz;
        let is_below = has_small_entries(matrix, scales, lipschitz - slack);
        let (height, values) = work.resize(n);
        for (sign, least) in [(1.0, constants.mu() + slack), (-1.0, slack - lipschitz)] {
            if sign < 0.0 && is_below {
                break;
            }
            let columns = values.chunks_exact_mut(height).zip(matrix.values().chunks_exact(height));
            for (j, (to, from)) in columns.enumerate() {
                let (top, factor) = (j / LINE * LINE, sign * scales[j]);
                for ((to, from), scale) in
                    to[top..n].iter_mut().zip(&from[top..n]).zip(&scales[top..n])
                {
                    *to = from * scale * factor;
                }
                to[j] -= least;
                to[n..].fill(0.0);
            }
            if !is_positive_definite(Lanes::<S, f64>::new(simd), values, n, height) {
                return false;
            }
        }
        true
    }
}

/// Whether even |SMS| is shown to have no eigenvalue above `most`, by a positive v with |SMS|v ≤ most·v
/// (Collatz and Wielandt).
#[inline(always)]
fn has_small_entries(matrix: &Columns, scales: &[f64], most: f64) -> bool {
    let (mut v, mut product) = (vec![1.0; matrix.order], vec![0.0; matrix.height()]);
    for _ in 0..=POWER_STEPS {
        product.fill(0.0);
        for ((column, v), scale) in
            matrix.values().chunks_exact(matrix.height()).zip(&v).zip(scales)
        {
            let weight = v * scale;
            for (sum, x) in product.iter_mut().zip(column) {
                *sum += x.abs() * weight;
            }
        }
        let (mut holds, mut is_hopeless) = (true, true);
        for ((v, sum), scale) in v.iter_mut().zip(&product).zip(scales) {
            let next = sum * scale / most;
            (holds, is_hopeless) = (holds & (next <= *v), is_hopeless & (next > *v));
            *v = next.max(1e-30);
        }
        if holds || is_hopeless {
            return holds;
        }
    }
    false
}
