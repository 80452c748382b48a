//! The inverse of S on the active rows, as TᵀT for a square T.
//!
//! Unlike a Cholesky factor it is used by products alone, which fill the vector registers even for a few rows.

use kernel::products::Columns;
use kernel::{Aligned, with_lanes};
use runtime::vector::dot;

use crate::product::{padded, zeros};

/// The rows of a triangle that are multiplied at a time.
const BAND: usize = 32;

pub(super) struct Factor {
    size: usize,
    /// T is lower triangular but for its leading block of this order, which reflections have filled.
    filled: usize,
    /// T, and Tᵀ. Entries beyond the leading block are stale but finite.
    forward: Columns,
    backward: Columns,
    /// Of the last [`Self::solve`].
    half: Aligned,
    pub(super) solution: Aligned,
}

/// Whole vectors of the usual width, since a masked store is slow.
fn reach(size: usize) -> usize {
    size.next_multiple_of(4)
}

impl Factor {
    pub(super) fn new(most: usize) -> Self {
        let [forward, backward] =
            [(); 2].map(|()| Columns::from_fn(padded(most), most, |_, _| 0.0));
        Self { size: 0, filled: 0, forward, backward, half: zeros(most), solution: zeros(most) }
    }

    /// The share of T that a solve reads.
    pub(super) fn share(&self) -> f64 {
        if self.filled + BAND < self.size { 0.7 } else { 1.0 }
    }

    pub(super) fn clear(&mut self) {
        (self.size, self.filled) = (0, 0);
    }

    /// Finds the `solution` S⁻¹b, and gives bᵀS⁻¹b.
    #[inline]
    pub(super) fn solve(&mut self, right: &[f64]) -> f64 {
        if self.size == 0 {
            return 0.0;
        }
        let (size, half) = (self.size, &mut self.half[..reach(self.size)]);
        let (filled, band) =
            (self.filled, if self.filled + BAND < size { BAND } else { half.len() });
        for (top, out) in (0..).step_by(band).zip(half.chunks_mut(band)) {
            self.forward.apply_block((top, 0), &right[..size.min(filled.max(top + band))], out);
        }
        for (top, out) in (0..).step_by(band).zip(self.solution[..half.len()].chunks_mut(band)) {
            let left = if top < filled { 0 } else { top };
            self.backward.apply_block((top, left), &half[left..size], out);
        }
        dot(&half[..size], &half[..size])
    }

    /// Adds the row whose entries of S were just solved for, and of whose diagonal entry the others leave the `pivot`.
    #[inline]
    pub(super) fn add(&mut self, pivot: f64) {
        let (size, inverse) = (self.size, 1.0 / pivot.sqrt());
        let row = &mut self.solution[..=size];
        row.iter_mut().for_each(|x| *x *= -inverse);
        row[size] = inverse;
        let (mut forward, mut backward) = (self.forward.columns_mut(), self.backward.columns_mut());
        for (&entry, (down, across)) in
            row[..size].iter().zip(forward.by_ref().zip(backward.by_ref()))
        {
            (down[size], across[size]) = (entry, 0.0);
        }
        if let Some((down, across)) = forward.next().zip(backward.next()) {
            down[..size].fill(0.0);
            down[size] = inverse;
            across[..=size].copy_from_slice(row);
        }
        self.size += 1;
    }

    /// Takes out a row, whose place the last one takes. A reflection moves its column of T into the last row.
    pub(super) fn remove(&mut self, place: usize) {
        let (last, wide) = (self.size - 1, reach(self.size));
        let (normal, product) = (&mut self.half[..wide], &mut self.solution[..wide]);
        normal.fill(0.0);
        normal[..=last].copy_from_slice(&self.forward.column(place)[..=last]);
        let length = dot(normal, normal).sqrt().copysign(normal[last]);
        normal[last] += length;
        let weight = 1.0 / (length * normal[last]);
        self.backward.apply_block((0, 0), &normal[..=last], product);
        product[last + 1..].fill(0.0);
        with_lanes!(_s: f64 => {
            for (matrix, along, by) in [(&mut self.forward, &*normal, &*product), (&mut self.backward, &*product, &*normal)] {
                for (column, by) in matrix.columns_mut().zip(&by[..=last]) {
                    let by = weight * by;
                    for (to, along) in column[..wide].as_chunks_mut::<4>().0.iter_mut().zip(along.as_chunks::<4>().0) {
                        *to = [to[0] - by * along[0], to[1] - by * along[1], to[2] - by * along[2], to[3] - by * along[3]];
                    }
                }
            }
        });
        product.copy_from_slice(&self.forward.column(last)[..wide]);
        self.forward
            .columns_mut()
            .nth(place)
            .into_iter()
            .for_each(|column| column[..wide].copy_from_slice(product));
        self.backward.columns_mut().take(last).for_each(|column| column[place] = column[last]);
        (self.size, self.filled) = (last, last);
    }
}
