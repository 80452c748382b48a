//! F is σ-strongly monotone and 1-Lipschitz.
//!
//! These are the two definitions. They are necessary for interpolation but not sufficient: Ryu,
//! Taylor, Bergeling and Giselsson, "Operator splitting performance estimation" (2020).

use crate::model::points::{Point, between, pairs};
use crate::model::{Form, Inequality, Scalar};

/// ⟨d, e⟩ ≥ σ‖d‖² and ‖e‖² ≤ ‖d‖² for each pair, with d = xᵢ − xⱼ and e = Fᵢ − Fⱼ.
pub(super) fn inequalities<T: Scalar>(sigma: &T, points: &[Point<T>]) -> Vec<Inequality<T>> {
    let both = |(i, j): (&Point<T>, &Point<T>)| {
        let (d, e) = (i.x.less(&j.x), i.slope.less(&j.slope));
        [
            between("strong monotonicity", i, j, Form::inner(&d, &e.minus(sigma, &d))),
            between("Lipschitz continuity", i, j, Form::square(&d).minus(Form::square(&e))),
        ]
    };
    pairs(points).flat_map(both).collect()
}
