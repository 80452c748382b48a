//! F is the gradient of a σ-strongly convex, 1-smooth function f.
//!
//! The interpolation conditions are those of Taylor, Hendrickx and Glineur, "Smooth strongly convex
//! interpolation and exact worst-case performance of first-order methods" (2017), times 1 − σ.

use crate::model::points::{Point, between, pairs};
use crate::model::{Form, Inequality, Scalar};

pub(super) fn inequalities<T: Scalar>(sigma: &T, points: &[Point<T>]) -> Vec<Inequality<T>> {
    let ordered = pairs(points).flat_map(|(i, j)| [(i, j), (j, i)]);
    ordered
        .map(|(i, j)| between("smooth strong convexity", i, j, interpolation(sigma, i, j)))
        .collect()
}

/// (1 − σ)(fᵢ − fⱼ − ⟨Fⱼ, d⟩) − (‖e‖² + σ‖d‖² − 2σ⟨d, e⟩)/2, with d = xᵢ − xⱼ and e = Fᵢ − Fⱼ.
fn interpolation<T: Scalar>(sigma: &T, i: &Point<T>, j: &Point<T>) -> Form<T> {
    let (d, e) = (i.x.less(&j.x), i.slope.less(&j.slope));
    let f = |point: &Point<T>| point.f.map_or_else(Form::zero, Form::value);
    let above_tangent = f(i).minus(f(j)).minus(Form::inner(&j.slope, &d));
    let curvature = Form::square(&e).plus(Form::inner(&d, &d.minus(&T::of(2.0), &e)).times(sigma));
    above_tangent.times(&(T::of(1.0) - sigma.clone())).minus(curvature.times(&T::of(0.5)))
}
