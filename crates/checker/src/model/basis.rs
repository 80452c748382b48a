//! The unknowns in which a proof is written, and what is known of them.

use std::fmt;

use super::{Form, MatrixInequality, Scalar, Vector};

/// What an unknown vector stands for, which tells a solver how large it tends to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Position,
    /// The difference of two successive iterates.
    Momentum,
    /// A value of F, a difference of two, or what a prox took off.
    Slope,
    /// The error of an evaluation.
    Noise,
}

#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    pub name: &'static str,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    F,
    G,
}

/// An unknown value of f or g, which is ≥ 0.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub of: Function,
    /// The name of its point.
    pub at: &'static str,
}

/// An interpolation inequality: `form` ≥ 0 on every run.
pub struct Inequality<T> {
    pub name: &'static str,
    /// The points that it is about.
    pub points: Vec<&'static str>,
    pub form: Form<T>,
}

impl<T> fmt::Display for Inequality<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at ({})", self.name, self.points.join(", "))
    }
}

/// The unknowns of one linear matrix inequality, and the inequalities that hold among them.
pub struct GramBasis<T> {
    pub vectors: Vec<Unknown>,
    pub values: Vec<Value>,
    pub inequalities: Vec<Inequality<T>>,
    /// One for each cut of the shape.
    pub cuts: Vec<MatrixInequality<T>>,
    /// ‖w‖², for the noise w of the evaluation that is made in this basis.
    pub noise: Option<Form<T>>,
    /// The products of a noise with what came before it, whose expectations are 0.
    pub uncorrelated: Vec<Form<T>>,
}

impl<T: Scalar> GramBasis<T> {
    /// The symmetric matrix of `form` over the vectors, and its coefficients of the values.
    pub fn expand(&self, form: &Form<T>) -> (Vec<Vec<T>>, Vec<T>) {
        form.expand(self.vectors.len(), self.values.len())
    }
}

/// The arguments of V, in the unknowns of some basis.
pub struct State<T> {
    /// The first is the iterate.
    pub vectors: Vec<Vector<T>>,
    /// Indices into the basis's values.
    pub values: Vec<usize>,
}

impl<T: Scalar> State<T> {
    /// V = Σ qᵢⱼ⟨xᵢ, xⱼ⟩ + Σ pᵢfᵢ.
    pub fn lyapunov(&self, q: &[Vec<T>], p: &[T]) -> Form<T> {
        let mut form = Form::zero();
        for (left, row) in self.vectors.iter().zip(q) {
            let terms = self.vectors.iter().zip(row);
            let right = terms.fold(Vector::zero(), |sum, (x, weight)| sum.plus(weight, x));
            form = form.plus(Form::inner(left, &right));
        }
        let values = self.values.iter().zip(p);
        values.fold(form, |form, (&index, weight)| form.plus(Form::value(index).times(weight)))
    }
}

/// The three bases of a proof, and the states that V is taken at.
pub struct Model<T> {
    /// One iteration, from `before` to `after`.
    pub step: GramBasis<T>,
    pub before: State<T>,
    pub after: State<T>,
    /// Any one `state`.
    pub rest: GramBasis<T>,
    pub state: State<T>,
    /// The beginning of a run: its starting point `origin`, and its `first` state.
    pub start: GramBasis<T>,
    pub origin: Vector<T>,
    pub first: State<T>,
    /// Whether `first` is the state after one iteration.
    pub starts_late: bool,
}
