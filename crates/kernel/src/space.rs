//! The set and the solution, as the lanes see them.

use std::ops::Range;
use std::sync::Arc;

use pulp::Simd;
use runtime::Block;

use crate::model::Model;
use crate::real::{Lanes, Real, Vector};
use crate::update::{BELOW, BOTH, FREE};

pub(crate) struct Space<'a, S, T> {
    pub(crate) lanes: Lanes<S, T>,
    /// Which of the bounds can bind.
    pub(crate) sides: u8,
    bounds: &'a [(T, T)],
    blocks: &'a [(Range<usize>, Arc<dyn Block>)],
    solution: &'a [T],
    /// One lane of a vector.
    column: Vec<f64>,
}

impl<'a, S: Simd, T: Real> Space<'a, S, T> {
    pub(crate) fn new(lanes: Lanes<S, T>, model: &Model<'a, T>) -> Self {
        let &Model { case, bounds, solution, .. } = model;
        let sides = match bounds {
            [] => FREE,
            _ if bounds.iter().all(|bounds| bounds.1.into() == f64::INFINITY) => BELOW,
            _ => BOTH,
        };
        let blocks = case.problem.term().blocks();
        Self { lanes, sides, bounds, blocks, solution, column: vec![0.0; solution.len()] }
    }

    pub(crate) fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    #[inline(always)]
    pub(crate) fn project_blocks(&mut self, x: &mut [Vector<S, T>]) {
        let s = self.lanes;
        for (range, block) in self.blocks {
            let (x, column) = (&mut x[range.clone()], &mut self.column[range.clone()]);
            for index in 0..Lanes::<S, T>::WIDTH {
                column.iter_mut().zip(&*x).for_each(|(one, all)| *one = s.get(all, index));
                block.project(column);
                column.iter().zip(&mut *x).for_each(|(one, all)| s.set(all, index, *one));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn distance(&self, x: &[Vector<S, T>]) -> Vector<S, T> {
        let s = self.lanes;
        let mut sum = s.constant(0.0);
        for (&x, &solution) in x.iter().zip(self.solution) {
            let error = s.sub(x, s.splat(solution));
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
        for (x, &bounds) in spare.iter_mut().zip(self.bounds) {
            *x = self.lanes.clamp(bounds, *x);
        }
        self.project_blocks(spare);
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
            let target = s.mul_from(step, value[i], x[i]);
            spare[i] = if let Some(&bounds) = self.bounds.get(i) {
                s.clamp(bounds, target)
            } else {
                target
            };
        }
        self.project_blocks(spare);
        let mut sum = s.constant(0.0);
        for (&x, &projected) in x.iter().zip(&*spare) {
            let moved = s.sub(x, projected);
            sum = s.mul_add(moved, moved, sum);
        }
        sum
    }
}
