//! A dense matrix in panels of a few rows, each stored column by column, for a run in each lane.

use pulp::Simd;

use crate::{Lanes, Real, Vector, with_lanes};

/// The most rows in a panel: as many running sums as fit in 16 vector registers with room to spare.
const MOST_ROWS: usize = 10;

#[derive(Clone, Debug)]
pub struct Panels<T = f64> {
    heights: Vec<usize>,
    values: Vec<T>,
}

impl<T: Real> Panels<T> {
    pub fn new(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let count = rows.div_ceil(MOST_ROWS);
        let panels = (0..count).map(|k| k * rows / count..(k + 1) * rows / count);
        let mut values = Vec::with_capacity(rows * cols);
        for panel in panels.clone() {
            (0..cols).for_each(|j| values.extend(panel.clone().map(|i| entry(i, j))));
        }
        Self { heights: panels.map(|panel| panel.len()).collect(), values }
    }

    /// out = Mx + `offset`, which is empty, or shared by all runs, or as long as `out`.
    pub fn apply(&self, offset: &[T], x: &[T], out: &mut [T]) {
        with_lanes!(s: T => self.apply_in(s, offset, x, out))
    }

    #[inline(always)]
    fn apply_in<S: Simd>(&self, s: Lanes<S, T>, offset: &[T], x: &[T], out: &mut [T]) {
        let is_own = offset.len() == out.len() && !out.is_empty();
        let (shared, own) = if is_own { (&[][..], s.vectors(offset)) } else { (offset, &[][..]) };
        let (x, out, mut top) = (s.vectors(x), s.vectors_mut(out), 0);
        for &height in &self.heights {
            let offsets = (shared.get(top..).unwrap_or(&[]), own.get(top..).unwrap_or(&[]));
            let (values, out) = (&self.values[top * x.len()..], &mut out[top..]);
            macro_rules! by_height {
                ($($rows:literal)*) => {
                    match height {
                        $($rows => panel::<S, T, $rows>(s, values, offsets, x, out),)*
                        _ => unreachable!("a panel has 1 to 10 rows"),
                    }
                };
            }
            by_height!(1 2 3 4 5 6 7 8 9 10);
            top += height;
        }
    }
}

/// `ROWS` rows of a product, with every running sum in a register.
#[inline(always)]
fn panel<S: Simd, T: Real, const ROWS: usize>(
    s: Lanes<S, T>,
    values: &[T],
    (shared, own): (&[T], &[Vector<S, T>]),
    x: &[Vector<S, T>],
    out: &mut [Vector<S, T>],
) {
    let mut sums = own.first_chunk::<ROWS>().copied().unwrap_or([s.zero(); ROWS]);
    if let Some(offset) = shared.first_chunk::<ROWS>() {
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
