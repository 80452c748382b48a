//! A sparse matrix as it is stored, for a run in each lane.

use crate::{Real, with_lanes};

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
