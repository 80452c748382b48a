//! g as a method sees it.

use kernel::{Aligned, Each, Layout, Real, with_lanes};

use super::{Entrywise, Prox};

#[derive(Clone, Copy)]
pub enum Term<'a, T: Real = f64> {
    /// In the method's own layout.
    Known(&'a Prox<T>),
    /// The prox of one run, from its step and its point.
    Given(&'a dyn Fn(f64, &mut [T])),
}

/// Only so many blocks have hints. They pay in long simplices, and those are few.
const HINTED: usize = 4;

/// Room for the hints of one of an iteration's proxes.
pub(crate) fn hints<T: Real>(layout: Layout) -> Aligned<T> {
    layout.of(HINTED).zeros()
}

impl<'a, T: Real> Term<'a, T> {
    /// Replaces x by the prox of `step`·g at x. `hints`, which may be empty, carry what speeds that from one iteration
    /// to the next.
    pub fn prox(self, layout: Layout, step: &Each<T>, x: &mut [T], hints: &mut [T]) {
        match self {
            Self::Known(prox) => prox.apply_in_lanes(step, x, hints),
            Self::Given(prox) => prox(step.get(0), &mut x[..layout.unknowns]),
        }
    }

    /// The whole prox, if each unknown has its own.
    #[inline]
    pub(crate) fn entrywise(self) -> Option<Entrywise<'a, T>> {
        match self {
            Self::Known(prox) if !prox.has_blocks() => Some(prox.entrywise()),
            Self::Known(_) | Self::Given(_) => None,
        }
    }

    /// The square of `lift`·‖x − prox(x − step·F(x))‖, given `value` = F(x).
    pub(crate) fn residual(
        self,
        layout: Layout,
        (x, value): (&[T], &[T]),
        (step, lift): (f64, f64),
        spare: &mut [T],
        hints: &mut [T],
    ) -> Each<T> {
        let mut each = Each::all(step);
        with_lanes!(s: T => {
            for ((to, &x), &value) in s.vectors_mut(spare).iter_mut().zip(s.vectors(x)).zip(s.vectors(value)) {
                *to = s.mul_from(s.constant(step), value, x);
            }
        });
        self.prox(layout, &each, spare, hints);
        with_lanes!(s: T => {
            let (mut sum, mut other) = (s.zero(), s.zero());
            for (&x, &stepped) in s.vectors(x).iter().zip(s.vectors(spare)) {
                let moved = s.mul(s.sub(x, stepped), s.constant(lift));
                (sum, other) = (other, s.mul_add(moved, moved, sum));
            }
            s.store(&mut each, layout.total(s, s.add(sum, other)));
        });
        each
    }
}
