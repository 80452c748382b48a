//! An affine case on a box in single precision, which puts twice as many tuples in a register.
//!
//! Its unknown is (z − z\*)/‖z₀ − z\*‖ and its operator is F/L. So rounding is relative to the error
//! that is left, and a run reaches a tolerance far below a single's precision.

use std::collections::HashMap;
use std::sync::Arc;

use constraints::Constants;

use super::case::{Case, Single};
use crate::matrix::SingleValues;

/// Rounding moves an eigenvalue by about 1e-7·L. Up to this κ, that is a thousandth of μ.
const MOST_KAPPA: f64 = 1e4;

/// Between these, a square is still a normal single.
const LEAST_TARGET: f64 = 1e-12;
const MOST_OFFSET: f64 = 1e12;
const LEAST_SCALE: f64 = 1e-4;

/// Subnormals are very slow. A smaller entry of the matrix becomes 0, and a smaller offset is raised
/// to this, or its coordinate would decay into them.
const TINY: f64 = 1e-20;

/// The same cases, which the batch runs in single precision where it can. That is up to twice as
/// fast, and good enough to compare tuples. Cases that share a matrix share its copy.
pub fn in_single_precision(cases: &[Case], constants: Constants) -> Vec<Case> {
    let mut copies = HashMap::new();
    let convert = |case: &Case| {
        let copy = copies.entry(Arc::as_ptr(case.problem.operator().data())).or_default();
        Case { single: Single::new(case, constants, copy).map(Arc::new), ..case.clone() }
    };
    cases.iter().map(convert).collect()
}

impl Single {
    /// `None` where single precision would not do, or would not be faster. `copy` is the matrix's, if
    /// it has been made.
    fn new(
        case: &Case,
        constants: Constants,
        copy: &mut Option<Arc<SingleValues>>,
    ) -> Option<Self> {
        let (problem, solution, length) = (&case.problem, &case.solution[..], case.first_distance);
        let (matrix, unit) = (problem.matrix()?, constants.lipschitz());
        let scaled = |value: &f64| value / unit / length;
        let offset: Vec<f64> = problem.value(solution).iter().map(scaled).collect();
        // Shrinking by an l1 weight would cancel against the offset.
        let suits = constants.kappa() <= MOST_KAPPA
            && case.target >= LEAST_TARGET
            && problem.term().only_clamps()
            && case.metric.iter().all(|metric| metric.0 >= LEAST_SCALE)
            && offset.iter().all(|x| x.abs() <= MOST_OFFSET);
        let entry = |x: f64| if x.abs() < TINY { 0.0 } else { x as f32 };
        if !suits {
            return None;
        }
        if copy.is_none() {
            *copy = matrix.in_single(|x| entry(x / unit)).map(Arc::new);
        }
        let centred = |i: usize, x: f64| (x - solution[i]) / length;
        Some(Self {
            unit,
            values: copy.clone()?,
            offset: offset.iter().map(|x| x.abs().max(TINY).copysign(*x) as f32).collect(),
            prox: problem.term().with_bounds_moved(centred),
            start: problem.start().iter().enumerate().map(|(i, &x)| centred(i, x)).collect(),
            metric: case.metric.iter().map(|metric| (metric.0 as f32, 0.0)).collect(),
        })
    }
}
