//! A matrix and a cocktail that are checked and prepared once, for many solves.

use std::sync::Arc;

use runtime::Interrupt;
use wire::Fault;

use crate::admission::Admission;
use crate::cocktail::{Cocktail, Method, Settings};
use crate::error::{Error, input};
use crate::forward::Forward;
use crate::matrix::{Matrix, build};
use crate::rows::{Row, Rows};
use crate::setup::{Own, Setup};
use crate::solutions::{Solution, Solutions};
use crate::splitting::Splitting;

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
    cocktail: Option<Cocktail>,
    setup: Own,
    /// The entries of its matrix, for an update that gives only constraints.
    matrix: Arc<problems::Matrix>,
    engine: Engine,
}

enum Engine {
    Forward(Box<Forward>),
    Splitting(Box<Splitting>),
}

impl Solver {
    /// Refuses matrices or a term that the guarantee does not cover, unless the `setup` forces the run. With no
    /// cocktail it runs a splitting that nobody has tuned. A linear program has a sparse `matrix` with no entries.
    pub fn new(matrix: Matrix, cocktail: Option<&Cocktail>, setup: Setup) -> Result<Self, Error> {
        let constraints = setup.constraints.map(|own| build(own, "constraints")).transpose()?;
        Self::of_parts(
            build(matrix, "matrix")?,
            cocktail.cloned(),
            Own { constraints, ..setup.own },
        )
    }

    fn of_parts(
        matrix: Arc<problems::Matrix>,
        cocktail: Option<Cocktail>,
        setup: Own,
    ) -> Result<Self, Error> {
        let engine = match cocktail.as_ref().map(|own| &own.0) {
            Some(Method::Forward(_)) if setup.constraints.is_some() || !setup.soft.is_empty() => {
                let cause = "is forward, which knows no constraints and no soft rows. Tune a cocktail with them, or give none.";
                return Err(input(Fault::wrong("method", cause)));
            }
            Some(Method::Forward(cocktail)) => {
                let admission = Admission {
                    cocktail: cocktail.clone(),
                    force: setup.force,
                    mirror: setup.mirror,
                };
                let term = setup.term.clone().unwrap_or_else(|| cocktail.problem.clone());
                let term = term
                    .with_bounds(setup.lower.as_deref(), setup.upper.as_deref())
                    .map_err(input)?;
                Engine::Forward(Box::new(Forward::new(admission, &matrix, term)?))
            }
            Some(Method::Splitting(cocktail)) => {
                Engine::Splitting(Box::new(Splitting::new(&matrix, Some(cocktail), &setup)?))
            }
            None => Engine::Splitting(Box::new(Splitting::new(&matrix, None, &setup)?)),
        };
        Ok(Self { cocktail, setup, matrix, engine })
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
        match &mut self.engine {
            Engine::Forward(own) => own.solve(row, settings, interrupt),
            Engine::Splitting(own) => own.solve(row, settings, interrupt),
        }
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
        match &self.engine {
            Engine::Forward(own) => own.solve_many(rows, settings, interrupt),
            Engine::Splitting(own) => own.solve_many(rows, settings, interrupt),
        }
    }

    /// Takes other matrices, of any pattern. Afterwards it is as a new solver, and after a refusal as the old one.
    pub fn update(
        &mut self,
        matrix: Option<Matrix>,
        constraints: Option<Matrix>,
    ) -> Result<(), Error> {
        let matrix = matrix.map_or_else(|| Ok(self.matrix.clone()), |own| build(own, "matrix"))?;
        let constraints = constraints
            .map(|own| build(own, "constraints"))
            .transpose()?
            .or_else(|| self.setup.constraints.clone());
        *self = Self::of_parts(
            matrix,
            self.cocktail.clone(),
            Own { constraints, ..self.setup.clone() },
        )?;
        Ok(())
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.matrix.rows()
    }

    /// See [`Solutions::symmetrised`].
    pub fn symmetrised(&self) -> bool {
        match &self.engine {
            Engine::Forward(own) => own.is_symmetrised(),
            Engine::Splitting(own) => own.is_symmetrised(),
        }
    }
}
