//! An instance's solution, by Newton's method or by iterating, whichever is cheaper.

mod linear;
mod newton;

use constraints::description::{ProblemClass, Tuple};
use constraints::{Parameters, Theorem};
use runtime::vector::{norm, range, scaled_distance};
use runtime::{Inclusion, Interrupt, Plan, Until};

use crate::Problem;

/// The most work, in dense entries, to spend on iterating: about half a minute.
const MAX_WORK: f64 = 1e11;

/// The solution to a relative distance of `accuracy`, and an estimate of its absolute error in the
/// problem's own unknowns, which is larger where doubles or time do not allow that accuracy. `None` if interrupted.
pub fn find(
    problem: &Problem,
    class: &ProblemClass,
    accuracy: f64,
    interrupt: Interrupt,
) -> Option<(Vec<f64>, f64)> {
    let (constants, work) = (class.constants, problem.operator.work() as f64);
    let (tuple, speed) = safe_tuple(class);
    let evaluations = (4.0 * constants.kappa() / accuracy).ln() / speed;
    // A factorisation runs at several operations for each entry's time in a product.
    let factorisations = if problem.prox.is_identity() { 3.0 } else { 10.0 };
    let budget = (evaluations * work).min(10.0 * MAX_WORK) * 4.0 / factorisations;
    let largest = problem.scales().map_or(1.0, |scales| range(scales).1);
    let mut start = problem.start.clone();
    if linear::operations(problem).is_some_and(|operations| operations <= budget) {
        let (point, error) = newton::solve(problem, constants, interrupt)?;
        let rounding = 4.0 * constants.kappa() * f64::EPSILON * norm(&point);
        if error
            <= rounding
                .max(accuracy * scaled_distance(problem.scales(), &point, &problem.start) / largest)
        {
            return Some((point, error));
        }
        start = point;
    }
    let until = Until::new(accuracy, (4.0 * evaluations).min(MAX_WORK / work) as u64);
    let (point, solved) = runtime::solve(
        problem,
        &start,
        Plan::of(tuple, constants.lipschitz()),
        constants,
        until,
        interrupt,
    );
    // Most of the bound on a converged run is its allowance for rounding, which the caller has too.
    (!interrupt()).then(|| (point, constants.kappa() * solved.residual))
}

/// A tuple that converges on the whole class, and its worst fall in ln(distance) per evaluation.
fn safe_tuple(class: &ProblemClass) -> (Tuple, f64) {
    let sigma = class.constants.sigma();
    if class.is_minimization() {
        let momentum = (1.0 - sigma.sqrt()) / (1.0 + sigma.sqrt());
        let nesterov =
            Parameters { alpha: 1.0, beta: momentum, gamma: momentum, ..Parameters::ZERO };
        let fista = Tuple::Unprojected(nesterov.for_scale(class.constants.lipschitz()));
        return (fista, sigma.sqrt() / 2.0);
    }
    (Theorem::Optimistic.chart(class.constants, [0.0; 4]).into(), sigma.ln_1p() / 2.0)
}
