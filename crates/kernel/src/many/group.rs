//! One vector of lanes, and the parts of an iteration on it. `runtime::Run` defines the arithmetic.

use std::mem::swap;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::Job;
use super::prox::{Blocks, Term, entry};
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
    pub(super) z: Vec<S::f64s>,
    pub(super) z_prev: Vec<S::f64s>,
    pub(super) h: Vec<S::f64s>,
    pub(super) f_z: Vec<S::f64s>,
    pub(super) f_h: Vec<S::f64s>,
    f_prev: Vec<S::f64s>,
    /// w∘q.
    offset: Vec<S::f64s>,
    weights: Vec<S::f64s>,
    inverses: Vec<S::f64s>,
    /// The evaluated point of least residual.
    pub(super) best: Vec<S::f64s>,
    spare: Vec<S::f64s>,
    thresholds: [Vec<S::f64s>; 3],
    /// 0 in a lane's first iteration, which has no optimism.
    tau: S::f64s,
    column: Vec<f64>,
}

impl<S: Simd> Group<S> {
    #[inline(always)]
    pub(super) fn new(s: Lanes<S, f64>, order: usize, blocks: usize) -> Self {
        let (zero, one) = (s.splat(0.0), s.splat(1.0));
        let [z, z_prev, h, f_z, f_h, f_prev, offset, best, spare] =
            [(); 9].map(|()| vec![zero; order]);
        let ([weights, inverses], thresholds) =
            ([(); 2].map(|()| vec![one; order]), [(); 3].map(|()| vec![zero; blocks]));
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
            tau: zero,
            column: vec![0.0; order],
        }
    }

    /// Begins a run in one lane.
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
        for threshold in self.thresholds.iter_mut().flatten() {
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
        for i in 0..n {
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
    pub(super) fn residual<const KIND: u8>(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        term: &Term,
        at_z: bool,
    ) -> S::f64s {
        let (n, step) = (self.z.len(), 1.0 / job.lipschitz);
        let (x, value) =
            if at_z { (&self.z[..n], &self.f_z[..n]) } else { (&self.h[..n], &self.f_h[..n]) };
        let (offset, spare, inverses) =
            (&self.offset[..n], &mut self.spare[..n], &self.inverses[..n]);
        let (bounds, l1, weights) = (&term.bounds[..n], &term.l1[..n], &self.weights[..n]);
        let (mut sum, mut other) = (s.splat(0.0), s.splat(0.0));
        macro_rules! stepped {
            ($i:ident) => {
                entry::<S, KIND>(
                    s,
                    (bounds[$i], l1[$i], weights[$i]),
                    step,
                    s.mul_from(s.splat(step), s.add(value[$i], offset[$i]), x[$i]),
                )
            };
        }
        // Two sums in turn, so that neither waits for its last addition.
        if term.blocks.is_empty() {
            for i in 0..n {
                let moved = s.sub(x[i], stepped!(i));
                (sum, other) = (other, s.mul_add(s.mul(moved, inverses[i]), moved, sum));
            }
            return s.add(sum, other);
        }
        for i in 0..n {
            spare[i] = stepped!(i);
        }
        self.project(s, term, Site::Residual);
        for ((&x, &stepped), &inverse) in
            (if at_z { &self.z } else { &self.h }).iter().zip(&self.spare).zip(&self.inverses)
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

    /// z⁺ = P(z − αF(h) + γ(z − z⁻) − τ(F(z) − F(z⁻))). The lanes that `improve` keep h as their best.
    #[inline(always)]
    pub(super) fn advance<const KIND: u8>(
        &mut self,
        s: Lanes<S, f64>,
        job: &Job,
        term: &Term,
        improve: S::m64s,
    ) {
        let (n, p) = (self.z.len(), job.parameters);
        let (z, z_prev, best) = (&self.z[..n], &mut self.z_prev[..n], &mut self.best[..n]);
        let (h, f_h) = if job.has_extra_point() {
            (&self.h[..n], &self.f_h[..n])
        } else {
            (z, &self.f_z[..n])
        };
        let (f_z, f_prev, offset) = (&self.f_z[..n], &self.f_prev[..n], &self.offset[..n]);
        let (bounds, l1, weights) = (&term.bounds[..n], &term.l1[..n], &self.weights[..n]);
        let (alpha, gamma, tau, step) =
            (s.splat(p.alpha), s.splat(p.gamma), self.tau, p.alpha.max(0.0));
        for i in 0..n {
            let mut x = s.mul_add(
                gamma,
                s.sub(z[i], z_prev[i]),
                s.mul_from(alpha, s.add(f_h[i], offset[i]), z[i]),
            );
            if p.tau != 0.0 {
                x = s.mul_from(tau, s.sub(f_z[i], f_prev[i]), x);
            }
            z_prev[i] = entry::<S, KIND>(s, (bounds[i], l1[i], weights[i]), step, x);
            best[i] = s.select(improve, h[i], best[i]);
        }
        self.project(s, term, Site::Iterate);
        swap(&mut self.z, &mut self.z_prev);
        swap(&mut self.f_z, &mut self.f_prev);
        self.tau = s.splat(p.tau);
    }
}
