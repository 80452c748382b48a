//! Matrices that are held row by row.

use crate::{Lanes, Real, Simd, with_lanes};

/// The rows of a dense matrix that are read at once.
const TOGETHER: usize = 8;

/// out = Mx + `offset`, which all runs share and which may be empty. Row i of M is
/// `starts[i]..starts[i + 1]` of its `columns` and `values`.
pub fn compressed_rows<T: Real>(
    (starts, columns, values): (&[usize], &[u32], &[T]),
    offset: &[T],
    x: &[T],
    out: &mut [T],
) {
    with_lanes!(s: T => {
        let x = s.vectors(x);
        for (i, (out, at)) in s.vectors_mut(out).iter_mut().zip(starts.windows(2)).enumerate() {
            let mut sum = s.splat(offset.get(i).copied().unwrap_or_default());
            for (&j, &value) in columns[at[0]..at[1]].iter().zip(&values[at[0]..at[1]]) {
                sum = s.mul_add(s.splat(value), x[j as usize], sum);
            }
            *out = sum;
        }
    })
}

/// out = Mx, for a large dense matrix with these `values`, row by row. Several rows at once keep the memory busy.
pub fn dense_rows(values: &[f64], x: &[f64], out: &mut [f64]) {
    let (groups, rest) = out.as_chunks_mut::<TOGETHER>();
    let (first, last) = values.split_at(groups.len() * TOGETHER * x.len());
    with_lanes!(s: f64 => {
        for (out, rows) in groups.iter_mut().zip(first.chunks_exact(TOGETHER * x.len())) {
            *out = inner_products(s, rows, x);
        }
        for (out, row) in rest.iter_mut().zip(last.chunks_exact(x.len())) {
            [*out] = inner_products(s, row, x);
        }
    })
}

#[inline(always)]
fn inner_products<S: Simd, const ROWS: usize>(
    s: Lanes<S, f64>,
    rows: &[f64],
    x: &[f64],
) -> [f64; ROWS] {
    let ((head, tail), mut sums, mut totals) = (S::as_simd_f64s(x), [s.zero(); ROWS], [0.0; ROWS]);
    let rows: [_; ROWS] = std::array::from_fn(|i| S::as_simd_f64s(&rows[i * x.len()..][..x.len()]));
    for (j, &x) in head.iter().enumerate() {
        for i in 0..ROWS {
            sums[i] = s.mul_add(rows[i].0[j], x, sums[i]);
        }
    }
    for i in 0..ROWS {
        totals[i] =
            rows[i].1.iter().zip(tail).fold(s.sum(sums[i]), |sum, (entry, x)| sum + entry * x);
    }
    totals
}
