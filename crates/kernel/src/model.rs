//! A case as lanes of one precision read it.

use pulp::Simd;
use runtime::Inclusion;

use crate::Case;
use crate::case::Single;
use crate::product::{Evaluate, Product};
use crate::real::Real;

pub(crate) struct Model<'a, T: Real> {
    pub(crate) case: &'a Case,
    /// A step on F is this many times as long on the model's operator.
    pub(crate) gain: f64,
    /// The model's unit of distance.
    pub(crate) length: f64,
    /// The most evaluations that a lane can count.
    pub(crate) longest: f64,
    pub(crate) bounds: &'a [(T, T)],
    /// Empty for no l1 term.
    pub(crate) l1: &'a [T],
    /// As a case's.
    pub(crate) metric: &'a [(T, T)],
    pub(crate) start: &'a [T],
    pub(crate) f_start: &'a [T],
}

impl<T: Real> Model<'_, T> {
    /// r(z₀) of the case's operator with its gain, in the model's unit.
    pub(crate) fn first_residual(&self, lipschitz: f64) -> f64 {
        let (problem, mut scratch) = (&self.case.problem, vec![0.0; self.start.len()]);
        let (start, lipschitz) = (problem.start(), lipschitz / self.case.gain);
        problem.residual(start, &self.case.f_start, lipschitz, &mut scratch) / self.length
    }
}

/// What a model is made from, and what evaluates its operator.
pub(crate) trait Source<'a>: Copy {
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
            bounds: problem.term().bounds(),
            l1: problem.term().l1(),
            metric: &self.metric,
            start: problem.start(),
            f_start: &self.f_start,
        }
    }

    #[inline(always)]
    fn evaluate<S: Simd>(self, simd: S, x: &[f64], out: &mut [f64], margins: &mut [f64]) {
        Simd::vectorize(simd, Evaluate { operator: self.problem.operator(), x, out, margins });
    }
}

impl<'a> Source<'a> for (&'a Case, &'a Single) {
    type Real = f32;

    fn model(self) -> Model<'a, f32> {
        let (case, single) = self;
        Model {
            case,
            gain: case.gain * single.unit,
            length: case.first_distance,
            longest: 1e7,
            bounds: &single.bounds,
            l1: &[],
            metric: &single.metric,
            start: &single.start,
            f_start: &single.f_start,
        }
    }

    #[inline(always)]
    fn evaluate<S: Simd>(self, simd: S, x: &[f32], out: &mut [f32], _: &mut [f32]) {
        let (case, Single { values, offset, .. }) = self;
        if let Some(affine) = case.problem.operator().as_affine() {
            Simd::vectorize(simd, Product { matrix: &affine.matrix, values, offset, x, out });
        }
    }
}
