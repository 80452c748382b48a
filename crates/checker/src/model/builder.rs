//! Collects the unknowns and the points of one Gram basis.

use description::ProblemClass;

use super::points::{Normal, Point};
use super::{Function, GramBasis, Role, Scalar, Unknown, Value, Vector, assumptions};

pub(super) struct Builder<'a, T> {
    class: &'a ProblemClass,
    vectors: Vec<Unknown>,
    values: Vec<Value>,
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
        let has_subgradient = normal.as_ref().is_some_and(|normal| !normal.step.is_nil());
        let f = assumptions::has_objective(self.class).then(|| self.value(Function::F, name));
        let g = (has_subgradient && assumptions::has_values_of_g(self.class))
            .then(|| self.value(Function::G, name));
        let point = Point { name, x, slope, f, g, normal };
        self.points.push(point.clone());
        point
    }

    fn value(&mut self, of: Function, at: &'static str) -> usize {
        self.values.push(Value { of, at });
        self.values.len() - 1
    }

    pub(super) fn finish(self) -> GramBasis<T> {
        GramBasis {
            inequalities: assumptions::inequalities(self.class, &self.points),
            cuts: assumptions::matrix_inequalities(self.class, &self.points),
            vectors: self.vectors,
            values: self.values,
        }
    }
}
