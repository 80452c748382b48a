//! F is the residual G of a splitting whose reflection, s − 2G(s), is c-Lipschitz.
//!
//! That is the definition, and by Kirszbraun's extension theorem it is also sufficient for interpolation.

use crate::model::points::{Point, between, pairs};
use crate::model::{Form, Inequality, Scalar};

/// ‖d − 2e‖² ≤ c²‖d‖² for each pair, with d = xᵢ − xⱼ and e = Gᵢ − Gⱼ. The class's L is 1, so nothing is scaled.
pub(super) fn inequalities<T: Scalar>(c: &T, points: &[Point<T>]) -> Vec<Inequality<T>> {
    let contracts = |(i, j): (&Point<T>, &Point<T>)| {
        let (d, e) = (i.x.less(&j.x), i.slope.less(&j.slope));
        let reflected = Form::square(&d.minus(&T::of(2.0), &e));
        between("the contraction", i, j, Form::square(&d).times(c).times(c).minus(reflected))
    };
    pairs(points).map(contracts).collect()
}
