//! g is any closed convex function, and has a value at each point that its prox gave.
//!
//! These are the interpolation conditions of convex functions: Taylor, Hendrickx and Glineur, "Exact
//! worst-case performance of first-order methods for composite convex optimization" (2017).

use super::indicator::projections;
use crate::model::points::{Point, between, pairs};
use crate::model::{Form, Inequality, Scalar, Vector};

pub(super) fn inequalities<T: Scalar>(points: &[Point<T>]) -> Vec<Inequality<T>> {
    let stepped: Vec<_> = points.iter().filter_map(|at| Some((at, at.subgradient()?))).collect();
    let ordered = pairs(&stepped).flat_map(|(i, j)| [(i, j), (j, i)]);
    ordered
        .map(|((i, _), (j, u))| between("convexity of g", i, j, above_tangent(i, j, u)))
        .chain(projections(points))
        .collect()
}

/// gᵢ − gⱼ − ⟨u, xᵢ − xⱼ⟩, where u is a subgradient at xⱼ.
fn above_tangent<T: Scalar>(i: &Point<T>, j: &Point<T>, u: &Vector<T>) -> Form<T> {
    let g = |point: &Point<T>| point.g.map_or_else(Form::zero, Form::value);
    g(i).minus(g(j)).minus(Form::inner(u, &i.x.less(&j.x)))
}
