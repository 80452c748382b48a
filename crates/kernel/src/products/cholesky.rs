//! Whether a small symmetric matrix is positive definite.
//!
//! A row's check would take longer than its solve if it allocated, or packed its operands as a general
//! library does. This is Cholesky's method in the left-looking order, on four columns at a time.

use bytemuck::cast_slice_mut;
use pulp::Simd;

use crate::Lanes;

const COLUMNS: usize = 4;

/// `values` has the n columns, each of `height` entries, and is overwritten. Only the lower triangle
/// counts, but whole vectors are worked on.
#[inline(always)]
pub(super) fn is_positive_definite<S: Simd>(
    s: Lanes<S, f64>,
    values: &mut [f64],
    n: usize,
    height: usize,
) -> bool {
    let width = Lanes::<S, f64>::WIDTH;
    let (vectors, bottom) = (height / width, n.div_ceil(width));
    for first in (0..n).step_by(COLUMNS) {
        let (done, rest) = values.split_at_mut(first * height);
        let (count, mut top) = (COLUMNS.min(n - first), first / width);
        let panel: &mut [S::f64s] = cast_slice_mut(&mut rest[..count * height]);
        while top < bottom {
            top += match bottom - top {
                1 => update::<S, 1>(s, done, panel, (first, top, height)),
                _ => update::<S, 2>(s, done, panel, (first, top, height)),
            };
        }
        for c in 0..count {
            let (own, later) = panel[c * vectors..].split_at_mut(vectors);
            let (j, top) = (first + c, (first + c) / width);
            let pivot = cast_slice_mut::<_, f64>(own)[j];
            if !(pivot > 0.0 && pivot.is_finite()) {
                return false;
            }
            let factor = s.splat(1.0 / pivot.sqrt());
            for x in &mut own[top..bottom] {
                *x = s.mul(*x, factor);
            }
            for (k, column) in (j + 1..).zip(later.chunks_exact_mut(vectors)) {
                let factor = s.splat(cast_slice_mut::<_, f64>(own)[k]);
                for (x, &l) in column[top..bottom].iter_mut().zip(&own[top..bottom]) {
                    *x = s.mul_from(factor, l, *x);
                }
            }
        }
    }
    true
}

/// Takes the columns that are `done` off `ROWS` vectors of the panel, from `top` on. Returns `ROWS`.
#[inline(always)]
fn update<S: Simd, const ROWS: usize>(
    s: Lanes<S, f64>,
    done: &[f64],
    panel: &mut [S::f64s],
    (first, top, height): (usize, usize, usize),
) -> usize {
    let (width, mut sums) = (Lanes::<S, f64>::WIDTH, [[s.splat(0.0); ROWS]; COLUMNS]);
    let lines: &[S::f64s] = bytemuck::cast_slice(done);
    for (column, lines) in done.chunks_exact(height).zip(lines.chunks_exact(height / width)) {
        let (factors, entries) = (&column[first..first + COLUMNS], &lines[top..top + ROWS]);
        for c in 0..COLUMNS {
            let factor = s.splat(factors[c]);
            for r in 0..ROWS {
                sums[c][r] = s.mul_add(factor, entries[r], sums[c][r]);
            }
        }
    }
    for (column, sums) in panel.chunks_exact_mut(height / width).zip(sums) {
        for r in 0..ROWS {
            column[top + r] = s.sub(column[top + r], sums[r]);
        }
    }
    ROWS
}
