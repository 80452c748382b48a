//! Collects the unknowns and the points of one Gram basis.

use constraints::description::ProblemClass;

use super::points::{Normal, Point};
use super::{Form, Function, GramBasis, Role, Scalar, Unknown, Value, Vector, assumptions};

pub(super) struct Builder<'a, T> {
    class: &'a ProblemClass,
    vectors: Vec<Unknown>,
    values: Vec<Value>,
    /// z\* comes first.
    points: Vec<Point<T>>,
    noise: Option<Form<T>>,
    uncorrelated: Vec<Form<T>>,
}

impl<'a, T: Scalar> Builder<'a, T> {
    pub(super) fn new(class: &'a ProblemClass) -> Self {
        Self {
            class,
            vectors: Vec::new(),
            values: Vec::new(),
            points: vec![Point::solution()],
            noise: None,
            uncorrelated: Vec::new(),
        }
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

    /// The noise of an evaluation that is made once all of `past` is settled. A basis has one.
    pub(super) fn noise(&mut self, past: &[Vector<T>]) -> Vector<T> {
        let noise = self.unknown("w", Role::Noise);
        self.noise = Some(Form::square(&noise));
        self.follows(&noise, past);
        noise
    }

    /// Says that `noise` has the mean 0 given `past`.
    pub(super) fn follows(&mut self, noise: &Vector<T>, past: &[Vector<T>]) {
        self.uncorrelated.extend(past.iter().map(|earlier| Form::inner(noise, earlier)));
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
            noise: self.noise,
            uncorrelated: self.uncorrelated,
        }
    }
}
