//! How runs lie in an array.

use std::marker::PhantomData;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::aligned::Line;
use crate::{Aligned, Lanes, Real, Vector, with_lanes};

/// Either each vector holds one unknown of several runs, or there is one run, and each vector holds
/// consecutive unknowns. Zeros then fill up the last vector, and every loop leaves them 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub unknowns: usize,
    pub runs: usize,
    width: usize,
}

/// A number for each run. With one run, all lanes hold it.
#[derive(Clone, Copy)]
pub struct Each<T = f64>(Line, PhantomData<T>);

impl Layout {
    pub fn one(unknowns: usize) -> Self {
        Self { runs: 1, ..Self::many::<f64>(unknowns) }
    }

    /// A run in each lane of the precision `T`.
    pub fn many<T: Real>(unknowns: usize) -> Self {
        let width = with_lanes!(s: T => s.width());
        Self { unknowns, runs: width, width }
    }

    /// The same runs, of another size.
    pub fn of(self, unknowns: usize) -> Self {
        Self { unknowns, ..self }
    }

    /// The entries of an array.
    #[inline]
    pub fn length(self) -> usize {
        if self.runs == 1 {
            self.unknowns.next_multiple_of(self.width)
        } else {
            self.unknowns * self.runs
        }
    }

    pub fn zeros<T: Real>(self) -> Aligned<T> {
        Aligned::zeros(self.length())
    }

    /// Copies one run's entries out of `array`.
    #[inline]
    pub fn read<T: Real>(self, array: &[T], run: usize, to: &mut [f64]) {
        if self.runs == 1 {
            return to.iter_mut().zip(array).for_each(|(to, &x)| *to = x.into());
        }
        for (to, lanes) in to.iter_mut().zip(array.chunks_exact(self.runs)) {
            *to = lanes[run].into();
        }
    }

    #[inline]
    pub fn write<T: Real>(self, array: &mut [T], run: usize, from: &[f64]) {
        if self.runs == 1 {
            return array.iter_mut().zip(from).for_each(|(to, &x)| *to = T::nearest(x));
        }
        for (lanes, &x) in array.chunks_exact_mut(self.runs).zip(from) {
            lanes[run] = T::nearest(x);
        }
    }

    /// Sets all of one run's entries.
    #[inline]
    pub fn fill<T: Real>(self, array: &mut [T], run: usize, value: f64) {
        if self.runs == 1 {
            let filled = self.unknowns.min(array.len());
            return array[..filled].fill(T::nearest(value));
        }
        array.chunks_exact_mut(self.runs).for_each(|lanes| lanes[run] = T::nearest(value));
    }

    #[inline]
    pub fn set<T: Real>(self, each: &mut Each<T>, run: usize, value: f64) {
        if self.runs == 1 {
            *each = Each::all(value);
        } else {
            cast_slice_mut(std::slice::from_mut(&mut each.0))[run] = T::nearest(value);
        }
    }

    /// Each run's sum over its unknowns, from a sum of vectors.
    #[inline(always)]
    pub fn total<S: Simd, T: Real>(self, s: Lanes<S, T>, sums: Vector<S, T>) -> Vector<S, T> {
        if self.runs == 1 { s.splat(s.sum(sums)) } else { sums }
    }
}

impl<T: Real> Each<T> {
    /// Each lane's own index.
    #[inline(always)]
    pub fn counting() -> Self {
        let mut each = Self::all(0.0);
        let lanes: &mut [T] = cast_slice_mut(std::slice::from_mut(&mut each.0));
        lanes.iter_mut().enumerate().for_each(|(lane, to)| *to = T::nearest(lane as f64));
        each
    }

    #[inline]
    pub fn all(value: f64) -> Self {
        let mut line = [Line::zeroed()];
        cast_slice_mut(&mut line).fill(T::nearest(value));
        Self(line[0], PhantomData)
    }

    #[inline(always)]
    pub fn get(&self, run: usize) -> f64 {
        cast_slice::<_, T>(std::slice::from_ref(&self.0))[run].into()
    }
}

impl<S: Simd, T: Real> Lanes<S, T> {
    #[inline(always)]
    pub fn load(self, each: &Each<T>) -> Vector<S, T> {
        cast_slice(std::slice::from_ref(&each.0))[0]
    }

    #[inline(always)]
    pub fn store(self, each: &mut Each<T>, x: Vector<S, T>) {
        cast_slice_mut(std::slice::from_mut(&mut each.0))[0] = x;
    }
}
