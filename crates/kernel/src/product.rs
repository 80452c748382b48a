//! F in every lane at once.

use bytemuck::{cast_slice, cast_slice_mut};
use problems::matrix::Storage;
use problems::{Affine, Loss, Matrix, Operator};
use pulp::{Simd, WithSimd};

use crate::real::{Lanes, Real, Vector};

/// out = F(x), in double precision.
pub(crate) struct Evaluate<'a> {
    pub(crate) operator: &'a Operator,
    pub(crate) x: &'a [f64],
    pub(crate) out: &'a mut [f64],
    pub(crate) margins: &'a mut [f64],
}

impl WithSimd for Evaluate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) {
        let Self { operator, x, out, margins } = self;
        match operator {
            Operator::Affine(Affine { matrix, offset, .. }) => multiply(s, matrix, offset, x, out),
            Operator::Fit(fit) => {
                multiply(s, &fit.rows, &[], x, margins);
                let weighted = cast_slice_mut(margins).iter_mut().zip(&fit.weights);
                match &fit.loss {
                    Loss::Logistic => {
                        for (margin, &weight) in weighted {
                            *margin = s.div_f64s(s.splat_f64s(-weight), one_plus_exp(s, *margin));
                        }
                    }
                    Loss::Squares { targets } => {
                        for ((margin, &weight), &target) in weighted.zip(targets.iter()) {
                            *margin = s.mul_f64s(
                                s.splat_f64s(weight),
                                s.sub_f64s(*margin, s.splat_f64s(target)),
                            );
                        }
                    }
                }
                multiply(s, &fit.transposed, &[], margins, out);
                let penalised = cast_slice(x).iter().zip(&fit.penalties);
                for (out, (&x, &penalty)) in cast_slice_mut(out).iter_mut().zip(penalised) {
                    *out = s.mul_add_e_f64s(s.splat_f64s(penalty), x, *out);
                }
            }
        }
    }
}

#[inline(always)]
fn multiply<S: Simd>(s: S, matrix: &Matrix, offset: &[f64], x: &[f64], out: &mut [f64]) {
    if let Some(values) = matrix.packed() {
        Simd::vectorize(s, Product { matrix, values, offset, x, out });
    } else if let Storage::Dense(dense) = matrix.storage() {
        dense.view().apply_interleaved(S::F64_LANES, x, out);
        for (out, &q) in cast_slice_mut(out).iter_mut().zip(offset) {
            *out = s.add_f64s(*out, s.splat_f64s(q));
        }
    }
}

/// 1 + eᵐ, such that its inverse is right to an absolute 1e-15.
///
/// u = exp(m/64) − 1 by Taylor's series, then six squarings as u ← u(2 + u), which keep the digits
/// that 1 + u would lose. Beyond |m| = 38 the inverse is within 4e-17 of its limit.
#[inline(always)]
fn one_plus_exp<S: Simd>(s: S, m: S::f64s) -> S::f64s {
    let x = s.mul_f64s(
        s.max_f64s(s.splat_f64s(-38.0), s.min_f64s(s.splat_f64s(38.0), m)),
        s.splat_f64s(1.0 / 64.0),
    );
    let mut series = s.splat_f64s(1.0 / 362_880.0);
    for factorial in [40_320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0] {
        series = s.mul_add_e_f64s(series, x, s.splat_f64s(1.0 / factorial));
    }
    let (mut u, two) = (s.mul_f64s(series, x), s.splat_f64s(2.0));
    for _ in 0..6 {
        u = s.mul_f64s(u, s.add_f64s(two, u));
    }
    s.add_f64s(two, u)
}

/// out = Mx + offset, with the lanes of x and out interleaved.
pub(crate) struct Product<'a, T> {
    /// M has its pattern, and these `values` in the order of [`Matrix::packed`].
    pub(crate) matrix: &'a Matrix,
    pub(crate) values: &'a [T],
    /// Empty for 0.
    pub(crate) offset: &'a [T],
    pub(crate) x: &'a [T],
    pub(crate) out: &'a mut [T],
}

impl<T: Real> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (s, offset) = (Lanes::<S, T>::new(simd), self.offset);
        let x: &[Vector<S, T>] = cast_slice(self.x);
        let out: &mut [Vector<S, T>] = cast_slice_mut(self.out);
        match self.matrix.storage() {
            Storage::Sparse(sparse) => {
                let rows = out.iter_mut().zip(sparse.rows_of(self.values));
                for (i, (out, (columns, values))) in rows.enumerate() {
                    let mut sum = s.splat(offset.get(i).copied().unwrap_or(T::zeroed()));
                    for (&j, &value) in columns.iter().zip(values) {
                        sum = s.mul_add(s.splat(value), x[j as usize], sum);
                    }
                    *out = sum;
                }
            }
            Storage::Dense(dense) => {
                let mut top = 0;
                for height in dense.heights() {
                    let (out, offset) = (&mut out[top..], offset.get(top..).unwrap_or(&[]));
                    let values = &self.values[top * x.len()..];
                    macro_rules! by_height {
                        ($($rows:literal)*) => {
                            match height {
                                $($rows => panel::<S, T, $rows>(s, values, offset, x, out),)*
                                _ => unreachable!("a panel has 1 to 10 rows"),
                            }
                        };
                    }
                    by_height!(1 2 3 4 5 6 7 8 9 10);
                    top += height;
                }
            }
        }
    }
}

/// `ROWS` rows of a product, with every running sum in a register.
#[inline(always)]
fn panel<S: Simd, T: Real, const ROWS: usize>(
    s: Lanes<S, T>,
    values: &[T],
    offset: &[T],
    x: &[Vector<S, T>],
    out: &mut [Vector<S, T>],
) {
    let mut sums = [s.constant(0.0); ROWS];
    if let Some(offset) = offset.first_chunk::<ROWS>() {
        for i in 0..ROWS {
            sums[i] = s.splat(offset[i]);
        }
    }
    for (column, &x) in values.as_chunks::<ROWS>().0.iter().zip(x) {
        for i in 0..ROWS {
            sums[i] = s.mul_add(s.splat(column[i]), x, sums[i]);
        }
    }
    out[..ROWS].copy_from_slice(&sums);
}
