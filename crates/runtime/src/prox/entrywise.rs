//! The part of a prox that each unknown has by itself: an l1 term's shrinking, and then a clamp.

use kernel::{Lanes, Real, Simd, Vector};

/// What there is to do: nothing, a clamp to bounds that all lanes share or to their own, or both parts.
pub(crate) const FREE: u8 = 0;
pub(crate) const SHARED_CLAMP: u8 = 1;
pub(crate) const CLAMP: u8 = 2;
pub(crate) const SHRINK: u8 = 3;

#[derive(Clone, Copy, Default)]
pub(crate) struct Entrywise<'a, T> {
    pub(crate) kind: u8,
    pub(super) lower: &'a [T],
    pub(super) upper: &'a [T],
    pub(super) l1: &'a [T],
}

/// The same, cut to the length of a loop so that the loop checks no index.
pub(crate) struct Entries<'a, S: Simd, T: Real> {
    s: Lanes<S, T>,
    shared: [&'a [T]; 2],
    own: [&'a [Vector<S, T>]; 3],
}

/// One unknown's.
#[derive(Clone, Copy)]
pub(crate) struct Entry<S: Simd, T: Real>(Lanes<S, T>, [Vector<S, T>; 3]);

impl<'a, T: Real> Entrywise<'a, T> {
    /// For `n` vectors. `KIND` is its own, or [`FREE`].
    #[inline(always)]
    pub(crate) fn of<S: Simd, const KIND: u8>(self, s: Lanes<S, T>, n: usize) -> Entries<'a, S, T> {
        let mut entries = Entries { s, shared: [&[]; 2], own: [&[]; 3] };
        if KIND == SHARED_CLAMP {
            entries.shared = [&self.lower[..n], &self.upper[..n]];
        } else if KIND != FREE {
            let vectors = bytemuck::cast_slice::<T, Vector<S, T>>;
            let l1 = if KIND == SHRINK { &vectors(self.l1)[..n] } else { &[] };
            entries.own = [&vectors(self.lower)[..n], &vectors(self.upper)[..n], l1];
        }
        entries
    }

    /// The prox of `step`·g, for a step of 0 or more.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(self, s: Lanes<S, T>, step: Vector<S, T>, x: &mut [Vector<S, T>]) {
        match self.kind {
            SHARED_CLAMP => self.each::<S, SHARED_CLAMP>(s, step, x),
            CLAMP => self.each::<S, CLAMP>(s, step, x),
            SHRINK => self.each::<S, SHRINK>(s, step, x),
            _ => {}
        }
    }

    #[inline(always)]
    fn each<S: Simd, const KIND: u8>(
        self,
        s: Lanes<S, T>,
        step: Vector<S, T>,
        x: &mut [Vector<S, T>],
    ) {
        let entries = self.of::<S, KIND>(s, x.len());
        for (i, x) in x.iter_mut().enumerate() {
            *x = entries.at::<KIND>(i).prox::<KIND>(step, *x);
        }
    }
}

impl<S: Simd, T: Real> Entries<'_, S, T> {
    #[inline(always)]
    pub(crate) fn at<const KIND: u8>(&self, i: usize) -> Entry<S, T> {
        let (s, [lower, upper, l1]) = (self.s, self.own);
        let numbers = match KIND {
            FREE => [s.zero(); 3],
            SHARED_CLAMP => [s.splat(self.shared[0][i]), s.splat(self.shared[1][i]), s.zero()],
            CLAMP => [lower[i], upper[i], s.zero()],
            _ => [lower[i], upper[i], l1[i]],
        };
        Entry(s, numbers)
    }
}

impl<S: Simd, T: Real> Entry<S, T> {
    /// A NaN stays a NaN.
    #[inline(always)]
    pub(crate) fn prox<const KIND: u8>(self, step: Vector<S, T>, x: Vector<S, T>) -> Vector<S, T> {
        let (s, by) = (self.0, self.0.mul(step, self.1[2]));
        self.project::<KIND>(if KIND == SHRINK {
            s.sub(x, s.clamp(s.sub(s.zero(), by), by, x))
        } else {
            x
        })
    }

    #[inline(always)]
    pub(crate) fn project<const KIND: u8>(self, x: Vector<S, T>) -> Vector<S, T> {
        if KIND == FREE { x } else { self.0.clamp(self.1[0], self.1[1], x) }
    }
}
