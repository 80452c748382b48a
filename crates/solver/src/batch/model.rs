//! A case as lanes of one precision read it.

use pulp::Simd;

use super::product::{Evaluate, Product};
use super::real::Real;
use super::sketch::Sketch;
use crate::{Case, Monotone, Operator};

pub(super) struct Model<'a, T: Real> {
    pub(super) case: &'a Case,
    /// A step on F is this many times as long on the model's operator.
    pub(super) gain: f64,
    /// The model's unit of distance.
    pub(super) length: f64,
    /// The most evaluations that a lane can count.
    pub(super) longest: f64,
    pub(super) bounds: &'a [(T, T)],
    pub(super) solution: &'a [T],
    pub(super) start: &'a [T],
    pub(super) at_start: &'a [T],
}

impl<T: Real> Model<'_, T> {
    /// r(z₀) of the case's operator with its gain, in the model's unit.
    pub(super) fn first_residual(&self, lipschitz: f64) -> f64 {
        let (problem, mut scratch) = (&self.case.problem, vec![0.0; self.start.len()]);
        let (start, lipschitz) = (&problem.start, lipschitz / self.case.gain);
        problem.residual(start, &self.case.at_start, lipschitz, &mut scratch) / self.length
    }
}

/// What a model is made from, and what evaluates its operator.
pub(super) trait Source<'a>: Copy {
    type Real: Real;

    fn model(self) -> Model<'a, Self::Real>;

    /// out = F(x), with the lanes interleaved. `margins` has the operator's scratch size.
    ///
    /// The work is in a function of its own, so that it is compiled once and not at every call.
    fn evaluate<S: Simd>(
        self,
        simd: S,
        x: &[Self::Real],
        out: &mut [Self::Real],
        margins: &mut [Self::Real],
    );
}

impl<'a> Source<'a> for &'a Case {
    type Real = f64;

    fn model(self) -> Model<'a, f64> {
        let problem = &*self.problem;
        Model {
            case: self,
            gain: self.gain,
            length: 1.0,
            longest: f64::INFINITY,
            bounds: &problem.region.bounds,
            solution: &self.solution,
            start: &problem.start,
            at_start: &self.at_start,
        }
    }

    #[inline(always)]
    fn evaluate<S: Simd>(self, simd: S, x: &[f64], out: &mut [f64], margins: &mut [f64]) {
        Simd::vectorize(simd, Evaluate { operator: &self.problem.operator, x, out, margins });
    }
}

impl<'a> Source<'a> for (&'a Case, &'a Sketch) {
    type Real = f32;

    fn model(self) -> Model<'a, f32> {
        let (case, sketch) = self;
        Model {
            case,
            gain: case.gain * sketch.unit,
            length: case.first_distance,
            longest: 1e7,
            bounds: &sketch.bounds,
            solution: &sketch.solution,
            start: &sketch.start,
            at_start: &sketch.at_start,
        }
    }

    #[inline(always)]
    fn evaluate<S: Simd>(self, simd: S, x: &[f32], out: &mut [f32], _: &mut [f32]) {
        let (case, Sketch { values, offset, .. }) = self;
        if let Operator::Affine { matrix, .. } = &case.problem.operator {
            Simd::vectorize(simd, Product { matrix, values, offset, x, out });
        }
    }
}
