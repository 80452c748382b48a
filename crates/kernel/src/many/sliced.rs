//! A sparse matrix in slices of rows that are about equally long, so that several sums run at once and
//! the loops' lengths can be predicted: Kreutzer and others, "A unified sparse matrix data format" (2014).

use bytemuck::{cast_slice, cast_slice_mut};
use problems::Matrix;
use pulp::{Simd, WithSimd};

use crate::real::Lanes;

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
    /// Of the matrix with each row times its weight.
    pub(super) fn new(matrix: &Matrix, weights: &[f64]) -> Self {
        let all: Vec<_> = matrix.entries().collect();
        let mut starts = vec![0; matrix.rows() + 1];
        all.iter().for_each(|entry| starts[entry.0 + 1] += 1);
        (0..matrix.rows()).for_each(|i| starts[i + 1] += starts[i]);
        let (row, mut order): (_, Vec<usize>) =
            (|i: usize| &all[starts[i]..starts[i + 1]], (0..matrix.rows()).collect());
        order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&i| row(i).len()));
        let mut sliced = Self { slices: Vec::new(), entries: Vec::new() };
        for slice in order.chunks(ROWS) {
            let rows: [usize; ROWS] = std::array::from_fn(|k| slice[k.min(slice.len() - 1)]);
            let length = row(rows[ROWS - 1]).len();
            sliced.slices.push((rows.map(|i| i as u32), length as u32));
            sliced.entries.extend((0..length).map(|k| {
                let entries = rows.map(|i| row(i).get(k).copied().unwrap_or((i, i, 0.0)));
                (entries.map(|entry| entry.1 as u32), entries.map(|(i, _, x)| weights[i] * x))
            }));
        }
        sliced
    }
}

/// out = Mx for one vector of lanes.
pub(super) struct SlicedProduct<'a> {
    pub(super) matrix: &'a Sliced,
    pub(super) x: &'a [f64],
    pub(super) out: &'a mut [f64],
}

impl WithSimd for SlicedProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (s, mut rest) = (Lanes::<S, f64>::new(simd), &self.matrix.entries[..]);
        let (x, out): (&[S::f64s], &mut [S::f64s]) = (cast_slice(self.x), cast_slice_mut(self.out));
        for &(rows, length) in &self.matrix.slices {
            let (entries, mut sums);
            ((entries, rest), sums) = (rest.split_at(length as usize), [s.splat(0.0); ROWS]);
            for (columns, values) in entries {
                for k in 0..ROWS {
                    sums[k] = s.mul_add(s.splat(values[k]), x[columns[k] as usize], sums[k]);
                }
            }
            for k in 0..ROWS {
                out[rows[k] as usize] = sums[k];
            }
        }
    }
}
