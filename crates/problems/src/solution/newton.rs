//! Semismooth Newton on z − prox(z − F(z)/L) = 0.
//!
//! It has no line search. Where it does not settle, it solves for F(z) + c(z − anchor) instead,
//! which is better conditioned and has its solution closer to z\* than the anchor, and lowers c.

use constraints::Constants;
use runtime::vector::{add_scaled, norm};
use runtime::{Inclusion, Interrupt};

use super::linear;
use crate::Problem;

const MAX_FACTORISATIONS: usize = 400;

/// A point of the set and an estimate of its error, infinite if the method did not settle.
pub(super) fn solve(
    problem: &Problem,
    constants: Constants,
    interrupt: Interrupt,
) -> Option<(Vec<f64>, f64)> {
    let lipschitz = constants.lipschitz();
    let (mut anchor, mut pull, mut left) = (problem.start.clone(), 0.0, MAX_FACTORISATIONS);
    while left > 0 {
        if interrupt() {
            return None;
        }
        let patience = if left == MAX_FACTORISATIONS { 40 } else { 12.min(left) };
        let (settled, steps) = settle(problem, lipschitz, pull, &anchor, patience, interrupt);
        left -= steps.clamp(1, left);
        match settled {
            Some(found) if pull == 0.0 => return Some(found),
            Some((point, _)) => {
                (anchor, pull) = (point, if pull < constants.mu() { 0.0 } else { pull / 8.0 })
            }
            None if pull == 0.0 && anchor == problem.start => pull = lipschitz / 8.0,
            None => pull = (pull * 4.0).max(constants.mu() / 2.0),
        }
    }
    Some((anchor, f64::INFINITY))
}

/// The solution for F(z) + `pull`·(z − `anchor`) with its error, and the steps that it took.
fn settle(
    problem: &Problem,
    lipschitz: f64,
    pull: f64,
    anchor: &[f64],
    patience: usize,
    interrupt: Interrupt,
) -> (Option<(Vec<f64>, f64)>, usize) {
    let step = 1.0 / (lipschitz + pull);
    let mut z = anchor.to_vec();
    for steps in 1..=patience {
        let value = problem.value(&z);
        let mut right: Vec<f64> =
            (0..z.len()).map(|i| z[i] - step * (value[i] + pull * (z[i] - anchor[i]))).collect();
        let derivative = problem.prox.derivative(step, &right);
        problem.prox(step, &mut right);
        add_scaled(&mut right, -1.0, &z);
        let is_noise = norm(&right) <= 4.0 * problem.residual_noise(&z, &value, lipschitz);
        let jacobian = problem.operator.jacobian(&z);
        let Some(delta) = linear::solve(&jacobian, step, step * pull, &derivative, &right)
            .filter(|_| !interrupt())
        else {
            return (None, steps);
        };
        if is_noise || norm(&delta) <= 1e-14 * norm(&z) {
            // This last step is what rounding leaves, and so measures the error.
            problem.prox(0.0, &mut z);
            return (Some((z, norm(&delta))), steps);
        }
        add_scaled(&mut z, 1.0, &delta);
    }
    (None, patience)
}
