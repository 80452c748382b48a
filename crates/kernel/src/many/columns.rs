//! A row's own dense matrix, laid out for products along its columns.

use constraints::Constants;
use problems::rounding;
use pulp::{Arch, Simd, WithSimd};

use super::aligned::{Aligned, LINE};
use super::cholesky::is_positive_definite;
use crate::real::Lanes;

/// Steps of the power method that are spent on a bound for L before a factorisation is.
const POWER_STEPS: usize = 2;

#[derive(Default)]
pub struct Columns {
    order: usize,
    /// Column by column, each filled up with zeros to whole lines.
    values: Aligned<f64>,
}

impl Columns {
    /// The entries of one column, with its filling. An even number of lines would crowd a row into a
    /// few sets of the cache.
    #[inline(always)]
    pub(super) fn height(&self) -> usize {
        (self.order.div_ceil(LINE) | 1) * LINE
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    fn resize(&mut self, order: usize) -> (usize, &mut [f64]) {
        if self.order != order {
            self.order = order;
            self.values = Aligned::new(0.0, order * self.height());
        }
        (self.height(), &mut self.values)
    }

    /// Takes a matrix that is given row by row. Returns the largest |Mᵢⱼ − Mⱼᵢ|·sᵢsⱼ, or a NaN.
    pub fn load(&mut self, rows: &[f64], scales: &[f64]) -> f64 {
        let (n, (height, values)) = (scales.len(), self.resize(scales.len()));
        for (column, row) in values.chunks_exact_mut(height).zip(rows.chunks_exact(n)) {
            column[..n].copy_from_slice(row);
        }
        // Most are symmetric to the bit, and so need no transposing.
        let mut differences = 0;
        for (i, row) in values.chunks_exact(height).enumerate() {
            for (x, above) in row[..i].iter().zip(values.chunks_exact(height)) {
                differences |= x.to_bits() ^ above[i].to_bits();
            }
        }
        // Numbers that are not negative have the order of their bits, and a NaN comes last.
        let mut skew = 0;
        for i in (0..n).filter(|_| differences != 0) {
            let (earlier, row) = values.split_at_mut(i * height);
            for ((x, above), scale) in
                row.iter_mut().zip(earlier.chunks_exact_mut(height)).zip(scales)
            {
                std::mem::swap(x, &mut above[i]);
                skew = skew.max(((*x - above[i]) * scale * scales[i]).abs().to_bits());
            }
        }
        f64::from_bits(skew)
    }

    /// Whether SMS is shown to have its eigenvalues in [μ, L], if it is symmetric but for entries of
    /// ε·L. One that is not finite fails. `work` is for the factorisations.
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
        // For the scaling's rounding and the skew part, and then the factorisation's.
        let slack = (2.0 * rounding(n) + problems::cholesky_rounding(n, n)) * lipschitz;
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
