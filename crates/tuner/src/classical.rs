//! Textbook methods for a strongly convex function, which need only μ and L.

use constraints::{Constants, Parameters};

/// Nesterov's method with constant momentum. With its extra point left unprojected it is FISTA:
/// Beck, "First-order methods in optimization" (2017).
pub(crate) fn nesterov(constants: Constants) -> Parameters {
    let root = constants.sigma().sqrt();
    let momentum = (1.0 - root) / (1.0 + root);
    Parameters { alpha: 1.0, beta: momentum, gamma: momentum, ..Parameters::ZERO }
        .for_scale(constants.lipschitz())
}

/// Van Scoy, Freeman and Lynch, "The fastest known globally convergent first-order method for
/// minimizing strongly convex functions" (2018).
pub(crate) fn triple_momentum(constants: Constants) -> Parameters {
    let r = 1.0 - constants.sigma().sqrt();
    let gamma = r * r / (2.0 - r);
    Parameters { alpha: 1.0 + r, beta: gamma / (1.0 + r), gamma, ..Parameters::ZERO }
        .for_scale(constants.lipschitz())
}
