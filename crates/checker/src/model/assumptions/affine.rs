//! F is affine, and its matrix has a shape.
//!
//! A cut holds for every complex combination of the points, so its multiplier is a Hermitian matrix.
//! These are the full-block multipliers of robust control: Scherer, "LPV control and full block
//! multipliers" (2001).

use constraints::description::{Cut, Shape};

use crate::model::points::Point;
use crate::model::{MatrixInequality, Scalar};

/// The first of `points` is z\*.
pub(super) fn inequalities<T: Scalar>(
    shape: &Shape,
    lipschitz: f64,
    points: &[Point<T>],
) -> Vec<MatrixInequality<T>> {
    let difference =
        |pair: &[Point<T>]| (pair[1].x.less(&pair[0].x), pair[1].slope.less(&pair[0].slope));
    let differences: Vec<_> = points.windows(2).map(difference).collect();
    let over_the_points = |&cut: &Cut| {
        let times_l = |x: T| x * T::of(lipschitz);
        let [a, re_b, im_b, c] = cut.to_array().map(T::of);
        let scaled = [a, times_l(re_b), times_l(im_b), times_l(times_l(c))];
        MatrixInequality { cut, scaled, differences: differences.clone() }
    };
    shape.cuts().iter().map(over_the_points).collect()
}
