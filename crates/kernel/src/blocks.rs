//! Projections on cones and simplices in all lanes at once. `runtime` has the methods and their sources.

use std::ops::Range;
use std::sync::Arc;

use pulp::{Simd, WithSimd};
use runtime::{Block, Known};

use crate::real::{Lanes, Real, Vector};

/// A function of its own, so that it is compiled once and not at every prox.
pub(crate) struct Project<'a, T> {
    pub(crate) blocks: &'a [(Range<usize>, Arc<dyn Block>)],
    /// With the lanes interleaved.
    pub(crate) x: &'a mut [T],
    /// Room for one lane.
    pub(crate) column: &'a mut [f64],
}

impl<T: Real> WithSimd for Project<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (s, all) =
            (Lanes::<S, T>::new(simd), bytemuck::cast_slice_mut::<T, Vector<S, T>>(self.x));
        for (range, block) in self.blocks {
            let (x, column) = (&mut all[range.clone()], &mut self.column[range.clone()]);
            match block.known() {
                Some(Known::Cone { cos, sin }) => cone(s, s.constant(cos), s.constant(sin), x),
                Some(Known::Simplex { total, scales: None }) => simplex(s, total, |_| 1.0, 1, x),
                Some(Known::Simplex { total, scales: Some(scales) }) => {
                    simplex(s, total, |i| scales[i], 2, x)
                }
                None => {
                    for index in 0..Lanes::<S, T>::WIDTH {
                        column.iter_mut().zip(&*x).for_each(|(one, all)| *one = s.get(all, index));
                        block.project(column);
                        column.iter().zip(&mut *x).for_each(|(one, all)| s.set(all, index, *one));
                    }
                }
            }
        }
    }
}

#[inline(always)]
pub(crate) fn cone<S: Simd, T: Real>(
    s: Lanes<S, T>,
    cos: Vector<S, T>,
    sin: Vector<S, T>,
    x: &mut [Vector<S, T>],
) {
    let ([axis, rest @ ..], zero) = (x, s.constant(0.0)) else { return };
    let mut square = zero;
    for &entry in &*rest {
        square = s.mul_add(entry, entry, square);
    }
    let radius = s.sqrt(square);
    // Inside the cone the nearest point of its surface is lower and further out, so neither counts.
    let along = s.max(zero, s.mul_add(*axis, cos, s.mul(radius, sin)));
    let shrunk = s.div(s.mul(along, sin), s.max(s.constant(T::TINY), radius));
    let factor = s.min(s.constant(1.0), shrunk);
    *axis = s.max(s.mul(along, cos), *axis);
    for entry in rest {
        *entry = s.mul(*entry, factor);
    }
}

/// A lane whose θ has settled keeps it, so that no lane's result depends on another's.
#[inline(always)]
fn simplex<S: Simd, T: Real>(
    s: Lanes<S, T>,
    total: f64,
    scale: impl Fn(usize) -> f64,
    passes: u32,
    x: &mut [Vector<S, T>],
) {
    let (zero, total, mut largest) =
        (s.constant(0.0), s.constant(total), s.constant(f64::NEG_INFINITY));
    for (i, x) in x.iter_mut().enumerate() {
        *x = s.mul(*x, s.constant(1.0 / scale(i)));
        largest = s.max(largest, *x);
    }
    for _ in 0..passes {
        // Unscaled, θ is within the total of the largest entry.
        let (shift, mut threshold) = match passes {
            1 => (largest, s.sub(zero, total)),
            _ => (zero, s.constant(f64::NEG_INFINITY)),
        };
        let mut held = s.constant(f64::INFINITY);
        loop {
            let (mut sum, mut weight) = (zero, zero);
            for (i, &x) in x.iter().enumerate() {
                let (x, own) = (s.sub(x, shift), s.constant(scale(i) * scale(i)));
                let own = s.select(s.at_most(threshold, x), own, zero);
                (sum, weight) = (s.mul_add(own, x, sum), s.add(weight, own));
            }
            let goes_on = s.and(s.less(weight, held), s.less(zero, weight));
            if !s.any(goes_on) {
                break;
            }
            threshold = s.select(goes_on, s.div(s.sub(sum, total), weight), threshold);
            held = s.select(goes_on, weight, zero);
        }
        for x in x.iter_mut() {
            *x = s.max(zero, s.sub(s.sub(*x, shift), threshold));
        }
    }
    for (i, x) in x.iter_mut().enumerate() {
        *x = s.mul(*x, s.constant(scale(i)));
    }
}
