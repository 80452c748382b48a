//! A sparse matrix in slices of rows that are about equally long, so that several sums run at once and
//! the loops' lengths can be predicted: Kreutzer and others, "A unified sparse matrix data format" (2014).

use crate::with_lanes;

const ROWS: usize = 4;

/// Rows are sorted by their lengths only within so many, which keeps their columns in the cache.
pub(super) const WINDOW: usize = 256;

pub(super) struct Sliced {
    /// Each slice's rows, of which the last may be repeated, and the length of the longest.
    slices: Vec<([u32; ROWS], u32)>,
    /// The next entry of each row of a slice. A short row is filled up with zeros.
    entries: Vec<([u32; ROWS], [f64; ROWS])>,
}

impl Sliced {
    pub(super) fn new(height: usize, all: &[(usize, usize, f64)]) -> Self {
        let mut starts = vec![0; height + 1];
        all.iter().for_each(|entry| starts[entry.0 + 1] += 1);
        (0..height).for_each(|i| starts[i + 1] += starts[i]);
        let (row, mut order): (_, Vec<usize>) =
            (|i: usize| &all[starts[i]..starts[i + 1]], (0..height).collect());
        order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&i| row(i).len()));
        let mut sliced = Self { slices: Vec::new(), entries: Vec::new() };
        for slice in order.chunks(ROWS) {
            let rows: [usize; ROWS] = std::array::from_fn(|k| slice[k.min(slice.len() - 1)]);
            let length = row(rows[ROWS - 1]).len();
            sliced.slices.push((rows.map(|i| i as u32), length as u32));
            sliced.entries.extend((0..length).map(|k| {
                let entries = rows.map(|i| row(i).get(k).copied().unwrap_or((i, 0, 0.0)));
                (entries.map(|entry| entry.1 as u32), entries.map(|entry| entry.2))
            }));
        }
        sliced
    }

    /// out = Mx + `offset`, which may be empty.
    pub(super) fn apply(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        with_lanes!(s: f64 => {
            let (x, out, mut rest) = (s.vectors(x), s.vectors_mut(out), &self.entries[..]);
            let offset = if offset.is_empty() { &[] } else { s.vectors(offset) };
            for &(rows, length) in &self.slices {
                let (entries, mut sums);
                ((entries, rest), sums) = (rest.split_at(length as usize), [s.zero(); ROWS]);
                for k in 0..ROWS {
                    sums[k] = offset.get(rows[k] as usize).copied().unwrap_or(sums[k]);
                }
                for (columns, values) in entries {
                    for k in 0..ROWS {
                        sums[k] = s.mul_add(s.splat(values[k]), x[columns[k] as usize], sums[k]);
                    }
                }
                for k in 0..ROWS {
                    out[rows[k] as usize] = sums[k];
                }
            }
        })
    }
}
