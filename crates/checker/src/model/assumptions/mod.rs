//! The interpolation inequalities, in one file for each assumption on F or on g.
//!
//! A false one would give false certificates that pass the exact check, so the certifier's tests
//! evaluate each along real runs.

mod indicator;
mod minimization;
mod monotone;

use description::{Assumption, ProblemClass, Term};

use super::points::Point;
use super::{Inequality, Scalar};

/// Whether each point has a value of f.
pub(super) fn has_objective(class: &ProblemClass) -> bool {
    match class.assumption {
        Assumption::Monotone => false,
        Assumption::Minimization => true,
    }
}

/// Those of F and then those of g. The first of `points` is z\*.
pub(super) fn inequalities<T: Scalar>(
    class: &ProblemClass,
    points: &[Point<T>],
) -> Vec<Inequality<T>> {
    let sigma = T::of(class.constants.mu()) / T::of(class.constants.lipschitz());
    let mut all = match class.assumption {
        Assumption::Monotone => monotone::inequalities(&sigma, points),
        Assumption::Minimization => minimization::inequalities(&sigma, points),
    };
    all.extend(match class.term {
        Term::Zero => Vec::new(),
        Term::Indicator => indicator::inequalities(points),
    });
    all
}
