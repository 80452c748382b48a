//! Collects the unknowns and the points of one Gram basis.

use description::ProblemClass;

use super::points::{Normal, Point};
use super::{GramBasis, Role, Scalar, Unknown, Vector, assumptions};

pub(super) struct Builder<'a, T> {
    class: &'a ProblemClass,
    vectors: Vec<Unknown>,
    values: Vec<&'static str>,
    /// z\* comes first.
    points: Vec<Point<T>>,
}

impl<'a, T: Scalar> Builder<'a, T> {
    pub(super) fn new(class: &'a ProblemClass) -> Self {
        Self { class, vectors: Vec::new(), values: Vec::new(), points: vec![Point::solution()] }
    }

    pub(super) fn unknown(&mut self, name: &'static str, role: Role) -> Vector<T> {
        self.vectors.push(Unknown { name, role });
        Vector::unknown(self.vectors.len() - 1)
    }

    pub(super) fn point(
        &mut self,
        name: &'static str,
        x: Vector<T>,
        slope: Vector<T>,
        normal: Option<Normal<T>>,
    ) -> Point<T> {
        let f = assumptions::has_objective(self.class).then(|| {
            self.values.push(name);
            self.values.len() - 1
        });
        let point = Point { name, x, slope, f, normal };
        self.points.push(point.clone());
        point
    }

    pub(super) fn finish(self) -> GramBasis<T> {
        let inequalities = assumptions::inequalities(self.class, &self.points);
        GramBasis { vectors: self.vectors, values: self.values, inequalities }
    }
}
