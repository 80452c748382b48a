//! The set and the solution, as the lanes see them.

use pulp::Simd;

use super::model::Model;
use super::real::{Lanes, Real, Vector};
use super::update::{BELOW, BOTH, FREE};
use crate::region::Block;

pub(super) struct Space<'a, S, T> {
    pub(super) lanes: Lanes<S, T>,
    /// Which of the bounds can bind.
    pub(super) sides: u8,
    bounds: &'a [(T, T)],
    blocks: &'a [Block],
    solution: &'a [T],
    /// One lane of a vector.
    column: Vec<f64>,
}

impl<'a, S: Simd, T: Real> Space<'a, S, T> {
    pub(super) fn new(lanes: Lanes<S, T>, model: &Model<'a, T>) -> Self {
        let &Model { case, bounds, solution, .. } = model;
        let sides = match bounds {
            [] => FREE,
            _ if bounds.iter().all(|bounds| bounds.1.into() == f64::INFINITY) => BELOW,
            _ => BOTH,
        };
        let blocks = &case.problem.region.blocks;
        Self { lanes, sides, bounds, blocks, solution, column: vec![0.0; solution.len()] }
    }

    pub(super) fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    #[inline(always)]
    pub(super) fn project_blocks(&mut self, x: &mut [Vector<S, T>]) {
        let s = self.lanes;
        for block in self.blocks {
            let (x, column) = (&mut x[block.range.clone()], &mut self.column[block.range.clone()]);
            for index in 0..Lanes::<S, T>::WIDTH {
                column.iter_mut().zip(&*x).for_each(|(one, all)| *one = s.get(all, index));
                block.project(column);
                column.iter().zip(&mut *x).for_each(|(one, all)| s.set(all, index, *one));
            }
        }
    }

    #[inline(always)]
    pub(super) fn distance(&self, x: &[Vector<S, T>]) -> Vector<S, T> {
        let s = self.lanes;
        let mut sum = s.constant(0.0);
        for (&x, &solution) in x.iter().zip(self.solution) {
            let error = s.sub(x, s.splat(solution));
            sum = s.mul_add(error, error, sum);
        }
        sum
    }

    #[inline(always)]
    pub(super) fn residual(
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
