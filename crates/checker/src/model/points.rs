//! The points of a stretch of a run.

use super::{Form, Inequality, Scalar, Vector};

#[derive(Clone)]
pub(super) struct Point<T> {
    pub(super) name: &'static str,
    pub(super) x: Vector<T>,
    /// F(x).
    pub(super) slope: Vector<T>,
    /// f(x), as an index into the basis's values. `None` at z\*, and when the class has no f.
    pub(super) f: Option<usize>,
    /// The same for g(x), which only a point with a subgradient has.
    pub(super) g: Option<usize>,
    /// What the prox that gave this point took off, if that is known.
    pub(super) normal: Option<Normal<T>>,
}

/// The point is `target` − `vector`, where `target` took a `step` ≥ 0 along the shifted F.
#[derive(Clone)]
pub(super) struct Normal<T> {
    pub(super) vector: Vector<T>,
    pub(super) step: T,
}

impl<T: Scalar> Point<T> {
    /// z\*, where 0 is a subgradient of the shifted g.
    pub(super) fn solution() -> Self {
        let normal = Some(Normal { vector: Vector::zero(), step: T::of(1.0) });
        Self { name: "z*", x: Vector::zero(), slope: Vector::zero(), f: None, g: None, normal }
    }

    /// A subgradient of the shifted g, which a prox with a step above 0 gives.
    pub(super) fn subgradient(&self) -> Option<Vector<T>> {
        let Normal { vector, step } =
            self.normal.as_ref().filter(|normal| !normal.step.is_nil())?;
        Some(Vector::zero().plus(&(T::of(1.0) / step.clone()), vector))
    }
}

/// (0, 1), (0, 2), …, (1, 2), …
pub(super) fn pairs<P>(points: &[P]) -> impl Iterator<Item = (&P, &P)> {
    points.iter().enumerate().flat_map(|(i, first)| points[i + 1..].iter().map(move |j| (first, j)))
}

pub(super) fn between<T>(
    name: &'static str,
    i: &Point<T>,
    j: &Point<T>,
    form: Form<T>,
) -> Inequality<T> {
    Inequality { name, points: vec![i.name, j.name], form }
}
