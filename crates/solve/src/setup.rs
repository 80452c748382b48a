//! What a solver is made from, beside its matrix and its cocktail.

use std::sync::Arc;

use wire::json;
use wire::set::TermBody;

use crate::error::{Error, input};
use crate::matrix::Matrix;

/// All that a [`crate::Solver`] takes beside its matrix and its cocktail.
#[derive(Clone, Debug, Default)]
pub struct Setup<'a> {
    pub(crate) constraints: Option<Matrix<'a>>,
    pub(crate) own: Own,
}

/// A setup that borrows nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Own {
    pub(crate) constraints: Option<Arc<problems::Matrix>>,
    pub(crate) soft: Vec<f64>,
    pub(crate) term: Option<TermBody>,
    pub(crate) lower: Option<Vec<f64>>,
    pub(crate) upper: Option<Vec<f64>>,
    pub(crate) force: bool,
    pub(crate) mirror: Option<bool>,
}

impl<'a> Setup<'a> {
    /// A in lower ≤ Ax ≤ upper. Without it the bounds are on x.
    pub fn constraints(self, constraints: Matrix<'a>) -> Self {
        Self { constraints: Some(constraints), ..self }
    }

    /// One weight w, or one for each row. A row then costs w/2 times the square of its violation, and 0 keeps it hard.
    pub fn soft(mut self, weights: &[f64]) -> Self {
        self.own.soft = weights.to_vec();
        self
    }
    /// `{"set": …, "l1": …}` as a class has them, in place of those that the cocktail carries.
    pub fn term_json(mut self, term: &str) -> Result<Self, Error> {
        self.own.term = Some(json::parse_object(term.as_bytes()).map_err(input)?);
        Ok(self)
    }

    /// The solver's own bounds, for each row that gives none. See [`crate::Row::lower`].
    pub fn lower(mut self, lower: &[f64]) -> Self {
        self.own.lower = Some(lower.to_vec());
        self
    }

    /// Like [`Self::lower`].
    pub fn upper(mut self, upper: &[f64]) -> Self {
        self.own.upper = Some(upper.to_vec());
        self
    }

    /// Runs even where the guarantee does not cover the problem.
    pub fn force(mut self, force: bool) -> Self {
        self.own.force = force;
        self
    }

    /// See [`crate::Batch::mirror`].
    pub fn mirror(mut self, mirror: bool) -> Self {
        self.own.mirror = Some(mirror);
        self
    }
}
