//! The interpolation inequalities, in one file for each assumption on F or on g.
//!
//! A false one would give false certificates that pass the exact check, so the certifier's tests
//! evaluate each along real runs.

mod affine;
mod contraction;
mod convex;
mod indicator;
mod minimization;
mod monotone;

use super::MatrixInequality;
use constraints::description::{Assumption, ProblemClass, Term};

use super::points::Point;
use super::{Inequality, Scalar};

/// Whether each point has a value of f.
pub(super) fn has_objective(class: &ProblemClass) -> bool {
    match class.assumption {
        // On a quadratic, f is a product of the point and its gradient.
        Assumption::Monotone | Assumption::Affine { .. } | Assumption::Contraction(_) => false,
        Assumption::Minimization => true,
    }
}

/// Whether each point with a subgradient has a value of g.
pub(super) fn has_values_of_g(class: &ProblemClass) -> bool {
    match class.term {
        Term::Zero | Term::Indicator => false,
        Term::Convex => true,
    }
}

/// Those whose multiplier is a matrix.
pub(super) fn matrix_inequalities<T: Scalar>(
    class: &ProblemClass,
    points: &[Point<T>],
) -> Vec<MatrixInequality<T>> {
    let of_shape = |shape| affine::inequalities(shape, class.constants.lipschitz(), points);
    class.shape().map(of_shape).unwrap_or_default()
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
        Assumption::Affine { .. } => Vec::new(),
        Assumption::Contraction(c) => contraction::inequalities(&T::of(c.get()), points),
    };
    all.extend(match class.term {
        Term::Zero => Vec::new(),
        Term::Indicator => indicator::inequalities(points),
        Term::Convex => convex::inequalities(points),
    });
    all
}
