//! One vector of lanes, and the parts of an iteration on it. `runtime::Run` defines the arithmetic.

use std::hint::black_box;
use std::mem::swap;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::Job;
use super::aligned::Aligned;
use super::prox::{Blocks, FREE, Term, entry};
use crate::blocks::cone;
use crate::real::Lanes;

/// The projections of an iteration, each of which starts from its own last θ.
#[derive(Clone, Copy)]
enum Site {
    ExtraPoint,
    Residual,
    Iterate,
}

/// Each array has an entry for each unknown. The values are of w∘Mx, without the offset.
pub(super) struct Group<S: Simd> {
    pub(super) z: Aligned<S::f64s>,
    pub(super) z_prev: Aligned<S::f64s>,
    pub(super) h: Aligned<S::f64s>,
    pub(super) f_z: Aligned<S::f64s>,
    pub(super) f_h: Aligned<S::f64s>,
    f_prev: Aligned<S::f64s>,
    /// w∘q.
    offset: Aligned<S::f64s>,
    weights: Aligned<S::f64s>,
    inverses: Aligned<S::f64s>,
    /// The evaluated point of least residual, once [`Self::settle`] has been called.
    pub(super) best: Aligned<S::f64s>,
    spare: Aligned<S::f64s>,
    thresholds: [Aligned<S::f64s>; 3],
    /// The lanes whose last evaluated point is their best. The next pass over it copies it.
    pub(super) improved: S::m64s,
    /// 0 in a lane's first iteration, which has no optimism.
    tau: S::f64s,
    column: Vec<f64>,
}

/// A choice of lanes, as bits that the compiler cannot see through. It would turn a plain select into
/// a masked store, which is slow on AMD processors.
#[derive(Clone, Copy)]
struct Chosen<S: Simd>(S::f64s);

impl<S: Simd> Chosen<S> {
    #[inline(always)]
    fn new(s: Lanes<S, f64>, mask: S::m64s) -> Self {
        Self(black_box(s.select(mask, s.splat(f64::from_bits(u64::MAX)), s.splat(0.0))))
    }

    #[inline(always)]
    fn copy(self, s: Lanes<S, f64>, from: S::f64s, to: &mut S::f64s) {
        *to = s.simd.xor_f64s(*to, s.simd.and_f64s(self.0, s.simd.xor_f64s(*to, from)));
    }
}

impl<S: Simd> Group<S> {
    #[inline(always)]
    pub(super) fn new(s: Lanes<S, f64>, order: usize, blocks: usize) -> Self {
        let (zero, one) = (s.splat(0.0), s.splat(1.0));
        let [z, z_prev, h, f_z, f_h, f_prev, offset, best, spare] =
            [(); 9].map(|()| Aligned::new(zero, order));
        let ([weights, inverses], thresholds) = (
            [(); 2].map(|()| Aligned::new(one, order)),
            [(); 3].map(|()| Aligned::new(zero, blocks)),
        );
        Self {
            z,
            z_prev,
            h,
            f_z,
            f_h,
            f_prev,
            offset,
            weights,
            inverses,
            best,
            spare,
            thresholds,
            improved: s.less(one, zero),
            tau: zero,
            column: vec![0.0; order],
        }
    }

    #[inline(always)]
    pub(super) fn settle(&mut self, s: Lanes<S, f64>, job: &Job) {
        let evaluated = if job.has_extra_point() { &self.h } else { &self.z_prev };
        let improved = Chosen::new(s, self.improved);
        for (best, &x) in self.best.iter_mut().zip(&**evaluated) {
            improved.copy(s, x, best);
        }
        self.improved = s.less(s.splat(1.0), s.splat(0.0));
    }

    /// Begins a run in one lane, of a group that is settled.
    #[inline(always)]
    pub(super) fn load(
        &mut self,
        s: Lanes<S, f64>,
        lane: usize,
        [start, best, offset, weights]: [&[f64]; 4],
    ) {
        for i in 0..self.z.len() {
            s.set(&mut self.z[i], lane, start[i]);
            s.set(&mut self.z_prev[i], lane, start[i]);
            s.set(&mut self.best[i], lane, best[i]);
            s.set(&mut self.f_prev[i], lane, 0.0);
            s.set(&mut self.f_z[i], lane, 0.0);
            s.set(&mut self.f_h[i], lane, 0.0);
            s.set(&mut self.offset[i], lane, weights[i] * offset[i]);
            s.set(&mut self.weights[i], lane, weights[i]);
            s.set(&mut self.inverses[i], lane, 1.0 / weights[i]);
        }
        for threshold in self.thresholds.iter_mut().flat_map(|own| own.iter_mut()) {
            s.set(threshold, lane, f64::NEG_INFINITY);
        }
        s.set(&mut self.tau, lane, 0.0);
    }

    /// Gives an empty lane plain numbers, in place of whatever its last row left.
    #[inline(always)]
    pub(super) fn rest(&mut self, s: Lanes<S, f64>, lane: usize, cold: &[f64]) {
        self.load(s, lane, [cold, cold, &vec![0.0; cold.len()], &vec![1.0; cold.len()]]);
    }

    #[inline(always)]
    fn project(&mut self, s: Lanes<S, f64>, term: &Term, site: Site) {
        if term.blocks.is_empty() {
            return;
        }
        let x = cast_slice_mut(match site {
            Site::ExtraPoint => &mut self.h,
            Site::Residual => &mut self.spare,
            Site::Iterate => &mut self.z_prev,
        });
        let (weights, inverses) = (cast_slice(&self.weights), cast_slice(&self.inverses));
        let thresholds = cast_slice_mut(&mut self.thresholds[site as usize]);
        Simd::vectorize(
            s.simd,
            Blocks { term, weights, inverses, thresholds, x, column: &mut self.column },
        );
    }

    /// h = P(z + β(z − z⁻) − ηF(z)), or the same without P.
    #[inline(always)]
    pub(super) fn extend<const KIND: u8>(&mut self, s: Lanes<S, f64>, job: &Job, term: &Term) {
        let (n, p) = (self.z.len(), job.parameters);
        let (z, z_prev, h) = (&self.z[..n], &self.z_prev[..n], &mut self.h[..n]);
        let (f_z, offset, beta, eta) =
            (&self.f_z[..n], &self.offset[..n], s.splat(p.beta), s.splat(p.eta));
        let (bounds, l1, weights) = (&term.bounds[..n], &term.l1[..n], &self.weights[..n]);
        let (best, improved) = (&mut self.best[..n], Chosen::new(s, self.improved));
        for i in 0..n {
            improved.copy(s, h[i], &mut best[i]);
            let mut x = s.mul_add(beta, s.sub(z[i], z_prev[i]), z[i]);
            if p.eta != 0.0 {
                x = s.mul_from(eta, s.add(f_z[i], offset[i]), x);
            }
            h[i] = if job.projects_extra_point {
                entry::<S, KIND>(s, (bounds[i], l1[i], weights[i]), p.eta.max(0.0), x)
            } else {
                x
            };
        }
        if job.projects_extra_point {
            self.project(s, term, Site::ExtraPoint);
        }
    }

    /// r² at z if `at_z`, and else at h.
    #[inline(always)]
    fn residual<const KIND: u8>(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        term: &Term,
        at_z: bool,
    ) -> S::f64s {
        let (n, step) = (self.z.len(), 1.0 / job.lipschitz);
        let (x, value) =
            if at_z { (&self.z[..n], &self.f_z[..n]) } else { (&self.h[..n], &self.f_h[..n]) };
        let (offset, spare) = (&self.offset[..n], &mut self.spare[..n]);
        let (bounds, l1, weights) = (&term.bounds[..n], &term.l1[..n], &self.weights[..n]);
        for i in 0..n {
            let target = s.mul_from(s.splat(step), s.add(value[i], offset[i]), x[i]);
            spare[i] = entry::<S, KIND>(s, (bounds[i], l1[i], weights[i]), step, target);
        }
        // Two sums in turn, so that neither waits for its last addition.
        let (mut sum, mut other) = (s.splat(0.0), s.splat(0.0));
        self.project(s, term, Site::Residual);
        for ((&x, &stepped), &inverse) in
            (if at_z { &self.z } else { &self.h }).iter().zip(&*self.spare).zip(&*self.inverses)
        {
            let moved = s.sub(x, stepped);
            (sum, other) = (other, s.mul_add(s.mul(moved, inverse), moved, sum));
        }
        s.add(sum, other)
    }

    /// The residual at z of the lanes' first iterations, which leaves no trace in the other lanes.
    #[inline(always)]
    pub(super) fn first_residual<const KIND: u8>(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        term: &Term,
    ) -> S::f64s {
        let kept = self.thresholds[Site::Residual as usize].clone();
        let residual = self.residual::<KIND>(s, job, term, true);
        self.thresholds[Site::Residual as usize] = kept;
        residual
    }

    /// z⁺ = P(z − αF(h) + γ(z − z⁻) − τ(F(z) − F(z⁻))). Returns r² at h.
    #[inline(always)]
    pub(super) fn advance<const KIND: u8>(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        term: &Term,
    ) -> S::f64s {
        let residual =
            match (term.blocks.is_empty(), job.has_extra_point(), job.parameters.tau != 0.0) {
                (true, false, false) => self.pass::<KIND, true, false, false>(s, job, term),
                (true, false, true) => self.pass::<KIND, true, false, true>(s, job, term),
                (true, true, _) => self.pass::<KIND, true, true, true>(s, job, term),
                (false, has_extra_point, _) if KIND == FREE && term.contacts.is_some() => self
                    .pass_of_contacts(
                        s,
                        job,
                        term.contacts.as_deref().unwrap_or_default(),
                        has_extra_point,
                    ),
                (false, has_extra_point, _) => {
                    let residual = self.residual::<KIND>(s, job, term, !has_extra_point);
                    match has_extra_point {
                        true => self.pass::<KIND, false, true, true>(s, job, term),
                        false => self.pass::<KIND, false, false, true>(s, job, term),
                    };
                    self.project(s, term, Site::Iterate);
                    residual
                }
            };
        swap(&mut self.z, &mut self.z_prev);
        swap(&mut self.f_z, &mut self.f_prev);
        self.tau = s.splat(job.parameters.tau);
        residual
    }

    /// The same as [`Self::pass`] with its residual, a cone at a time, so that it stays in the registers.
    #[inline(always)]
    fn pass_of_contacts(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        cones: &[(f64, f64)],
        has_extra_point: bool,
    ) -> S::f64s {
        let (p, count, improved) = (job.parameters, cones.len(), Chosen::new(s, self.improved));
        macro_rules! threes {
            ($array:expr) => {
                &$array.as_chunks::<3>().0[..count]
            };
        }
        let (z, f_z, f_prev) = (threes!(self.z), threes!(self.f_z), threes!(self.f_prev));
        let (h, f_h) =
            if has_extra_point { (threes!(self.h), threes!(self.f_h)) } else { (z, f_z) };
        let (offset, inverses) = (threes!(self.offset), threes!(self.inverses));
        let (z_prev, best) = (
            &mut self.z_prev.as_chunks_mut::<3>().0[..count],
            &mut self.best.as_chunks_mut::<3>().0[..count],
        );
        let (alpha, gamma, unit, mut sum) =
            (s.splat(p.alpha), s.splat(p.gamma), s.splat(1.0 / job.lipschitz), s.splat(0.0));
        for (k, &(cos, sin)) in cones.iter().enumerate() {
            let (mut next, mut stepped) = (z[k], h[k]);
            for i in 0..3 {
                let (value, before) = (s.add(f_h[k][i], offset[k][i]), z_prev[k][i]);
                stepped[i] = s.mul_from(unit, value, stepped[i]);
                next[i] =
                    s.mul_add(gamma, s.sub(next[i], before), s.mul_from(alpha, value, next[i]));
                if p.tau != 0.0 {
                    next[i] = s.mul_from(self.tau, s.sub(f_z[k][i], f_prev[k][i]), next[i]);
                }
                if !has_extra_point {
                    improved.copy(s, before, &mut best[k][i]);
                }
            }
            cone(s, s.splat(cos), s.splat(sin), &mut next);
            cone(s, s.splat(cos), s.splat(sin), &mut stepped);
            z_prev[k] = next;
            let mut square = s.splat(0.0);
            for i in 0..3 {
                let moved = s.sub(h[k][i], stepped[i]);
                square = s.mul_add(moved, moved, square);
            }
            sum = s.mul_add(square, inverses[k][0], sum);
        }
        sum
    }

    /// Each coordinate's own part of z⁺, in place of z⁻. Where that is the whole prox the `RESIDUAL` is
    /// taken too, which shares most of its loads.
    #[inline(always)]
    fn pass<const KIND: u8, const RESIDUAL: bool, const EXTRA_POINT: bool, const OPTIMISM: bool>(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        term: &Term,
    ) -> S::f64s {
        let (n, p, unit) = (self.z.len(), job.parameters, 1.0 / job.lipschitz);
        let (z, z_prev, best) = (&self.z[..n], &mut self.z_prev[..n], &mut self.best[..n]);
        let (f_z, f_prev, offset) = (&self.f_z[..n], &self.f_prev[..n], &self.offset[..n]);
        let (h, f_h) = if EXTRA_POINT { (&self.h[..n], &self.f_h[..n]) } else { (z, f_z) };
        let (bounds, l1, weights, inverses) =
            (&term.bounds[..n], &term.l1[..n], &self.weights[..n], &self.inverses[..n]);
        let (alpha, gamma, tau, step) =
            (s.splat(p.alpha), s.splat(p.gamma), self.tau, p.alpha.max(0.0));
        let (improved, mut sum) = (Chosen::new(s, self.improved), s.splat(0.0));
        for i in 0..n {
            let (own, now, before, at) = ((bounds[i], l1[i], weights[i]), z[i], z_prev[i], h[i]);
            let value = s.add(f_h[i], offset[i]);
            let mut x = s.mul_add(gamma, s.sub(now, before), s.mul_from(alpha, value, now));
            if OPTIMISM {
                x = s.mul_from(tau, s.sub(f_z[i], f_prev[i]), x);
            }
            if RESIDUAL {
                let moved =
                    s.sub(at, entry::<S, KIND>(s, own, unit, s.mul_from(s.splat(unit), value, at)));
                sum = s.add(sum, s.mul(s.mul(moved, moved), inverses[i]));
            }
            if !EXTRA_POINT {
                improved.copy(s, before, &mut best[i]);
            }
            z_prev[i] = entry::<S, KIND>(s, own, step, x);
        }
        sum
    }
}
