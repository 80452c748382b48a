//! The set and the solution, as the lanes see them.

use std::ops::Range;
use std::sync::Arc;

use pulp::Simd;
use runtime::Block;

use crate::blocks::Project;
use crate::model::Model;
use crate::real::{Lanes, Real, Vector};
use crate::update::{BELOW, BOTH, FREE};

pub(crate) struct Space<'a, S, T> {
    pub(crate) lanes: Lanes<S, T>,
    /// Which of the bounds the fused pass applies. With an l1 term it applies none, as they come second.
    pub(crate) sides: u8,
    bounds: &'a [(T, T)],
    blocks: &'a [(Range<usize>, Arc<dyn Block>)],
    l1: &'a [T],
    metric: &'a [(T, T)],
    /// One lane of a vector.
    column: Vec<f64>,
}

impl<'a, S: Simd, T: Real> Space<'a, S, T> {
    pub(crate) fn new(lanes: Lanes<S, T>, model: &Model<'a, T>) -> Self {
        let &Model { case, bounds, l1, metric, .. } = model;
        let sides = match bounds {
            _ if bounds.is_empty() || !l1.is_empty() => FREE,
            _ if bounds.iter().all(|bounds| bounds.1.into() == f64::INFINITY) => BELOW,
            _ => BOTH,
        };
        let blocks = case.problem.term().blocks();
        Self { lanes, sides, bounds, blocks, l1, metric, column: vec![0.0; metric.len()] }
    }

    /// Whether the fused pass is the whole prox.
    pub(crate) fn only_clamps(&self) -> bool {
        self.blocks.is_empty() && self.l1.is_empty()
    }

    /// The prox, with each lane's own step.
    #[inline(always)]
    pub(crate) fn prox(&mut self, step: Vector<S, T>, x: &mut [Vector<S, T>]) {
        let s = self.lanes;
        for (x, &weight) in x.iter_mut().zip(self.l1) {
            let by = s.mul(step, s.splat(weight));
            *x = s.sub(*x, s.min(by, s.max(s.sub(s.constant(0.0), by), *x)));
        }
        for (x, &bounds) in x.iter_mut().zip(self.bounds) {
            *x = s.clamp(bounds, *x);
        }
        if !self.blocks.is_empty() {
            let (blocks, column) = (self.blocks, &mut self.column[..]);
            Simd::vectorize(
                s.simd,
                Project::<T> { blocks, x: bytemuck::cast_slice_mut(x), column },
            );
        }
    }

    #[inline(always)]
    pub(crate) fn distance(&self, x: &[Vector<S, T>]) -> Vector<S, T> {
        let s = self.lanes;
        let mut sum = s.constant(0.0);
        for (&x, &(scale, shift)) in x.iter().zip(self.metric) {
            let error = s.mul_add(s.splat(scale), x, s.splat(shift));
            sum = s.mul_add(error, error, sum);
        }
        sum
    }

    /// The squared distance from x's projection to the solution.
    #[inline(always)]
    pub(crate) fn distance_of_projection(
        &mut self,
        x: &[Vector<S, T>],
        spare: &mut [Vector<S, T>],
    ) -> Vector<S, T> {
        spare.copy_from_slice(x);
        self.prox(self.lanes.constant(0.0), spare);
        self.distance(spare)
    }

    #[inline(always)]
    pub(crate) fn residual(
        &mut self,
        x: &[Vector<S, T>],
        value: &[Vector<S, T>],
        step: Vector<S, T>,
        spare: &mut [Vector<S, T>],
    ) -> Vector<S, T> {
        let s = self.lanes;
        for i in 0..x.len() {
            spare[i] = s.mul_from(step, value[i], x[i]);
        }
        self.prox(step, spare);
        let mut sum = s.constant(0.0);
        for (&x, &projected) in x.iter().zip(&*spare) {
            let moved = s.sub(x, projected);
            sum = s.mul_add(moved, moved, sum);
        }
        sum
    }
}
