//! The five-parameter scheme's vector updates, in one pass over memory.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::queue::Form;
use crate::real::{Lanes, Real, Vector};

/// Which of the bounds a pass looks at.
pub(crate) const FREE: u8 = 0;
pub(crate) const BELOW: u8 = 1;
pub(crate) const BOTH: u8 = 2;

/// Writes z⁺ over z⁻ and, when looking ahead, the next h over this one. Gives the squared distance,
/// of z⁺ or under a guard of h's projection, and under a guard the squared residual at h.
///
/// It is a function of its own, with one loop for each case, so that all sums stay in registers.
pub(crate) struct Update<'a, T> {
    pub(crate) form: Form,
    pub(crate) projects_h: bool,
    /// The step in the residual, under a guard.
    pub(crate) guard: Option<f64>,
    pub(crate) sides: u8,
    pub(crate) bounds: &'a [(T, T)],
    pub(crate) metric: &'a [(T, T)],
    /// All below have their lanes interleaved.
    pub(crate) parameters: &'a [T],
    pub(crate) z: &'a [T],
    pub(crate) z_prev: &'a mut [T],
    pub(crate) h: &'a mut [T],
    pub(crate) f_h: &'a [T],
    /// F at the first point evaluated in this iteration, and in the one before.
    pub(crate) f_z: &'a [T],
    pub(crate) f_prev: &'a [T],
    pub(crate) sums: &'a mut [T],
}

impl<T: Real> WithSimd for Update<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let s = Lanes::new(simd);
        match self.form {
            Form::Plain => self.by_set::<S, false, false>(s),
            Form::LookAhead => self.by_set::<S, true, false>(s),
            Form::TwoEvaluations | Form::Nine => self.by_set::<S, false, true>(s),
        }
    }
}

impl<T: Real> Update<'_, T> {
    #[inline(always)]
    fn by_set<S: Simd, const AHEAD: bool, const TWICE: bool>(self, s: Lanes<S, T>) {
        match (self.guard.is_some(), self.sides) {
            (false, FREE) => self.pass::<S, AHEAD, TWICE, false, FREE>(s),
            (false, BELOW) => self.pass::<S, AHEAD, TWICE, false, BELOW>(s),
            (false, _) => self.pass::<S, AHEAD, TWICE, false, BOTH>(s),
            (true, FREE) => self.pass::<S, AHEAD, TWICE, true, FREE>(s),
            (true, BELOW) => self.pass::<S, AHEAD, TWICE, true, BELOW>(s),
            (true, _) => self.pass::<S, AHEAD, TWICE, true, BOTH>(s),
        }
    }

    #[inline(always)]
    fn pass<S: Simd, const AHEAD: bool, const TWICE: bool, const GUARDED: bool, const SIDES: u8>(
        self,
        s: Lanes<S, T>,
    ) {
        let (metric, n) = (self.metric, self.metric.len());
        let &[alpha, beta, gamma, _, tau, ..] = cast_slice::<T, Vector<S, T>>(self.parameters)
        else {
            return;
        };
        let read = |vector| &cast_slice::<T, Vector<S, T>>(vector)[..n];
        let (z, f_h, f_z, f_prev) =
            (read(self.z), read(self.f_h), read(self.f_z), read(self.f_prev));
        let z_prev = &mut cast_slice_mut::<T, Vector<S, T>>(self.z_prev)[..n];
        let extra = &mut cast_slice_mut::<T, Vector<S, T>>(self.h)[..n];
        let (bounds, step) = (
            &self.bounds[..if SIDES == FREE { 0 } else { n }],
            s.constant(self.guard.unwrap_or(0.0)),
        );
        let (mut distance, mut residual) = (s.constant(0.0), s.constant(0.0));
        for i in 0..n {
            let bounds = if SIDES == FREE { (T::zeroed(), T::zeroed()) } else { bounds[i] };
            macro_rules! projected {
                ($x:expr) => {
                    match SIDES {
                        FREE => $x,
                        BELOW => s.max(s.splat(bounds.0), $x),
                        _ => s.clamp(bounds, $x),
                    }
                };
            }
            let (z, f_z) = (z[i], f_z[i]);
            let (h, f_h) =
                (if AHEAD || TWICE { extra[i] } else { z }, if TWICE { f_h[i] } else { f_z });
            let next = s.mul_from(alpha, f_h, s.mul_add(gamma, s.sub(z, z_prev[i]), z));
            let next = projected!(s.mul_from(tau, s.sub(f_z, f_prev[i]), next));
            z_prev[i] = next;
            if AHEAD {
                let ahead = s.mul_add(beta, s.sub(next, z), next);
                extra[i] = if self.projects_h { projected!(ahead) } else { ahead };
            }
            let answer = match (GUARDED, self.projects_h) {
                (false, _) => next,
                (true, true) => h,
                (true, false) => projected!(h),
            };
            let error = s.mul_add(s.splat(metric[i].0), answer, s.splat(metric[i].1));
            distance = s.mul_add(error, error, distance);
            if GUARDED {
                let moved = s.sub(h, projected!(s.mul_from(step, f_h, h)));
                residual = s.mul_add(moved, moved, residual);
            }
        }
        self.sums.copy_from_slice(cast_slice(&[distance, residual]));
    }
}
