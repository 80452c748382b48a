//! A matrix and a cocktail that are checked and prepared once, for many solves.

use runtime::Interrupt;
use wire::json;
use wire::set::TermBody;

use crate::admission::Admission;
use crate::cocktail::{Cocktail, Settings};
use crate::error::{Error, input};
use crate::forward::Forward;
use crate::matrix::Matrix;
use crate::rows::{Row, Rows};
use crate::solutions::{Solution, Solutions};

/// All that a [`Solver`] takes beside its matrix and its cocktail.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    term: Option<TermBody>,
    lower: Option<Vec<f64>>,
    upper: Option<Vec<f64>>,
    force: bool,
    mirror: Option<bool>,
}

impl Setup {
    /// `{"set": …, "l1": …}` as a class has them, in place of those that the cocktail carries.
    pub fn term_json(self, term: &str) -> Result<Self, Error> {
        Ok(Self { term: Some(json::parse_object(term.as_bytes()).map_err(input)?), ..self })
    }

    /// The solver's own bounds, for each row that gives none. See [`Row::lower`].
    pub fn lower(self, lower: &[f64]) -> Self {
        Self { lower: Some(lower.to_vec()), ..self }
    }

    /// Like [`Self::lower`].
    pub fn upper(self, upper: &[f64]) -> Self {
        Self { upper: Some(upper.to_vec()), ..self }
    }

    /// Runs even where the guarantee does not cover the problem.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// See [`crate::Batch::mirror`].
    pub fn mirror(self, mirror: bool) -> Self {
        Self { mirror: Some(mirror), ..self }
    }
}

/// Solves problems that share their matrix. It checks that against the guarantee once, and takes all its memory at once.
///
/// ```
/// use cocktail_solve::{Cocktail, Matrix, Row, Settings, Setup, Solver};
///
/// let cocktail = Cocktail::from_json(
///     r#"{"format": 2, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
///         "guarantee": {"type": "theorem", "kind": "monotone", "constrained": true,
///                       "mu": 0.5, "lipschitz": 3}}"#,
/// )?;
/// let matrix = Matrix::dense(2, 2, &[1.0, 2.0, -2.0, 1.0]);
/// let mut solver = Solver::new(matrix, Some(&cocktail), Setup::default().lower(&[0.0]))?;
/// let solution = solver.solve(Row::new(&[-1.0, 5.0]).upper(&[0.5, 9.0]), Settings::default())?;
/// assert!(solution.converged);
/// assert_eq!(solution.point, [0.5, 0.0]);
/// # Ok::<(), cocktail_solve::Error>(())
/// ```
pub struct Solver {
    cocktail: Cocktail,
    setup: Setup,
    engine: Forward,
}

impl Solver {
    /// Refuses a matrix or a term that the guarantee does not cover, unless the `setup` forces the run.
    pub fn new(matrix: Matrix, cocktail: Option<&Cocktail>, setup: Setup) -> Result<Self, Error> {
        let cocktail =
            cocktail.ok_or_else(|| Error::Input("A cocktail is needed. Tune one.".into()))?;
        let admission =
            Admission { cocktail: cocktail.0.clone(), force: setup.force, mirror: setup.mirror };
        let term = setup.term.clone().unwrap_or_else(|| cocktail.0.problem.clone());
        let term =
            term.with_bounds(setup.lower.as_deref(), setup.upper.as_deref()).map_err(input)?;
        Ok(Self {
            engine: Forward::new(admission, matrix, term)?,
            cocktail: cocktail.clone(),
            setup,
        })
    }

    /// Solves one problem, and allocates nothing. The answer lasts until the next call.
    pub fn solve(&mut self, row: Row, settings: Settings) -> Result<&Solution, Error> {
        self.solve_until(row, settings, &|| false)
    }

    /// Internal: the same, which ends as at its limit once `interrupt` says so.
    #[doc(hidden)]
    pub fn solve_until(
        &mut self,
        row: Row,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<&Solution, Error> {
        self.engine.solve(row, settings, interrupt)
    }

    /// Solves every row, on all cores. A row's result depends neither on the other rows nor on the threads.
    pub fn solve_many(&self, rows: &Rows, settings: Settings) -> Result<Solutions, Error> {
        self.solve_many_until(rows, settings, &|| false).map(Option::unwrap_or_default)
    }

    /// Internal: the same, or `None` once `interrupt` says so.
    #[doc(hidden)]
    pub fn solve_many_until(
        &self,
        rows: &Rows,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<Option<Solutions>, Error> {
        self.engine.solve_many(rows, settings, interrupt)
    }

    /// Takes another matrix, of any pattern. Afterwards it is as a new solver, and after a refusal as the old one.
    pub fn update(&mut self, matrix: Matrix) -> Result<(), Error> {
        *self = Self::new(matrix, Some(&self.cocktail), self.setup.clone())?;
        Ok(())
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.engine.order()
    }

    /// See [`Solutions::symmetrised`].
    pub fn symmetrised(&self) -> bool {
        self.engine.is_symmetrised()
    }
}
