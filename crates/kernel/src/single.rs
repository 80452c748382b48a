//! An affine case on a box in single precision, which puts twice as many tuples in a register.
//!
//! Its unknown is (z − z\*)/‖z₀ − z\*‖ and its operator is F/L. So rounding is relative to the error
//! that is left, and a run reaches a tolerance far below a single's precision.

use constraints::Constants;
use problems::Problem;

/// Rounding moves an eigenvalue by about 1e-7·L. Up to this κ, that is a thousandth of μ.
const MOST_KAPPA: f64 = 1e4;

/// Between these, a square is still a normal single.
const LEAST_TARGET: f64 = 1e-12;
const MOST_OFFSET: f64 = 1e12;

/// Subnormals are very slow. A smaller entry of the matrix becomes 0, and a smaller offset is raised
/// to this, or its coordinate would decay into them.
const TINY: f64 = 1e-20;

#[derive(Debug)]
pub(crate) struct Single {
    /// L.
    pub(crate) unit: f64,
    /// In the order of [`problems::Matrix::packed`].
    pub(crate) values: Vec<f32>,
    pub(crate) offset: Vec<f32>,
    pub(crate) bounds: Vec<(f32, f32)>,
    pub(crate) start: Vec<f32>,
    pub(crate) f_start: Vec<f32>,
    pub(crate) solution: Vec<f32>,
}

impl Single {
    /// For runs from the distance `length` to `target` times that. `None` where single precision
    /// would not do, or would not be faster.
    pub(crate) fn new(
        problem: &Problem,
        solution: &[f64],
        f_start: &[f64],
        (length, target): (f64, f64),
        constants: Constants,
    ) -> Option<Self> {
        let (values, unit) =
            (problem.operator().as_affine()?.matrix.packed()?, constants.lipschitz());
        let scaled = |value: &f64| value / unit / length;
        let offset: Vec<f64> = problem.value(solution).iter().map(scaled).collect();
        let suits = constants.kappa() <= MOST_KAPPA
            && target >= LEAST_TARGET
            && problem.term().blocks().is_empty()
            && offset.iter().all(|x| x.abs() <= MOST_OFFSET);
        let entry = |x: f64| if x.abs() < TINY { 0.0 } else { x as f32 };
        let centred = |x: f64, solution: f64| ((x - solution) / length) as f32;
        let bounds = problem.term().bounds().iter().zip(solution);
        suits.then(|| Self {
            unit,
            values: values.iter().map(|x| entry(x / unit)).collect(),
            offset: offset.iter().map(|x| x.abs().max(TINY).copysign(*x) as f32).collect(),
            bounds: bounds.map(|(&(low, high), &z)| (centred(low, z), centred(high, z))).collect(),
            start: problem.start().iter().zip(solution).map(|(&x, &z)| centred(x, z)).collect(),
            f_start: f_start.iter().map(|value| scaled(value) as f32).collect(),
            solution: vec![0.0; solution.len()],
        })
    }
}
