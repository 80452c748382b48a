//! g is the indicator of a closed convex set, and has no values in the proof.
//!
//! Subgradients are cyclically monotone: Rockafellar, "Characterization of the subdifferentials of
//! convex functions" (1966).

use crate::model::points::{Point, between};
use crate::model::{Form, Inequality, Scalar, Vector};

pub(super) fn inequalities<T: Scalar>(points: &[Point<T>]) -> Vec<Inequality<T>> {
    let stepped: Vec<_> = points.iter().filter_map(|at| Some((at, at.subgradient()?))).collect();
    let mut all = Vec::new();
    (0..stepped.len()).for_each(|first| cycles(&stepped, &mut vec![first], &mut all));
    all.extend(projections(points));
    all
}

/// Σ⟨uᵢ, xᵢ − xᵢ₊₁⟩ for each cycle that extends `path`, in lexicographic order, every cycle starting
/// at its least index. The common shift of the subgradients cancels around a cycle.
fn cycles<T: Scalar>(
    stepped: &[(&Point<T>, Vector<T>)],
    path: &mut Vec<usize>,
    all: &mut Vec<Inequality<T>>,
) {
    if path.len() > 1 {
        let edges = path.iter().zip(path.iter().cycle().skip(1));
        let form = edges.fold(Form::zero(), |sum, (&from, &to)| {
            let (at, subgradient) = &stepped[from];
            sum.plus(Form::inner(subgradient, &at.x.less(&stepped[to].0.x)))
        });
        let points = path.iter().map(|&i| stepped[i].0.name).collect();
        all.push(Inequality { name: "cyclic monotonicity", points, form });
    }
    for next in path[0] + 1..stepped.len() {
        if !path.contains(&next) {
            path.push(next);
            cycles(stepped, path, all);
            path.pop();
        }
    }
}

/// ⟨n, x − y⟩ ≥ 0 for each x that was projected with a step of 0, and every other point y, all of
/// which lie in the set. After a step above 0, n holds a multiple of F(z\*) and this is false.
pub(super) fn projections<T: Scalar>(points: &[Point<T>]) -> Vec<Inequality<T>> {
    let mut all = Vec::new();
    for (i, at) in points.iter().enumerate() {
        let Some(normal) = at.normal.as_ref().filter(|normal| normal.step.is_nil()) else {
            continue;
        };
        let others = points.iter().enumerate().filter(|other| other.0 != i);
        all.extend(others.map(|(_, y)| {
            between(
                "the projection inequality",
                at,
                y,
                Form::inner(&normal.vector, &at.x.less(&y.x)),
            )
        }));
    }
    all
}
