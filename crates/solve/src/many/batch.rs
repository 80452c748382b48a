//! The problems of one call, as the caller holds them.

use runtime::Interrupt;
use wire::set::TermBody;
use wire::{Fault, json};

use super::{Job, Matrices};
use crate::admission::Admission;
use crate::cocktail::{Cocktail, Method, Settings};
use crate::error::{Error, input};
use crate::matrix::{Coordinates, Matrix, Stack};
use crate::rows::Rows;
use crate::setup::Setup;
use crate::solutions::Solutions;
use crate::solver::Solver;
use crate::term::Terms;

#[derive(Clone, Copy, Debug)]
enum Given<'a> {
    Dense(&'a [f64]),
    Sparse(&'a [Coordinates<'a>]),
}

/// Problems 0 ∈ Mz + q + ∂g(z) of one order, with one q in each row.
#[derive(Clone, Debug)]
pub struct Batch<'a> {
    order: usize,
    matrices: Given<'a>,
    is_shared: bool,
    rows: Rows<'a>,
    term: Option<TermBody>,
    mirror: Option<bool>,
}

impl<'a> Batch<'a> {
    /// With one M for all rows, given row by row. `offsets` holds one q after another.
    pub fn dense(order: usize, matrix: &'a [f64], offsets: &'a [f64]) -> Self {
        Self {
            order,
            matrices: Given::Dense(matrix),
            is_shared: true,
            rows: Rows::new(offsets),
            term: None,
            mirror: None,
        }
    }

    /// With one M after another, one for each row.
    pub fn dense_stack(order: usize, matrices: &'a [f64], offsets: &'a [f64]) -> Self {
        Self { is_shared: false, ..Self::dense(order, matrices, offsets) }
    }

    /// With one sparse M for all rows.
    pub fn sparse(order: usize, matrix: &'a Coordinates<'a>, offsets: &'a [f64]) -> Self {
        Self { is_shared: true, ..Self::sparse_stack(order, std::slice::from_ref(matrix), offsets) }
    }

    /// With a sparse M for each row.
    pub fn sparse_stack(order: usize, matrices: &'a [Coordinates<'a>], offsets: &'a [f64]) -> Self {
        Self { matrices: Given::Sparse(matrices), ..Self::dense_stack(order, &[], offsets) }
    }

    /// A start for each row, laid out like the offsets. By default each is the projection of 0.
    pub fn starts(self, starts: &'a [f64]) -> Self {
        Self { rows: self.rows.starts(starts), ..self }
    }

    /// With these `rows` in place of its offsets and starts. They may each have bounds or a set.
    pub fn rows(self, rows: Rows<'a>) -> Self {
        Self { rows, ..self }
    }

    /// `{"set": …, "l1": …}` as a class has them, in place of those that the cocktail carries.
    pub fn term_json(self, term: &str) -> Result<Self, Error> {
        Ok(Self { term: Some(json::parse_object(term.as_bytes()).map_err(input)?), ..self })
    }

    /// Whether a triangular matrix stands for the symmetric one that has both triangles. It does under a
    /// cocktail for minimization, and under any other it is refused until this is said.
    pub fn mirror(self, mirror: bool) -> Self {
        Self { mirror: Some(mirror), ..self }
    }

    /// With one solver for all rows, or else one for each.
    fn by_splitting(
        &self,
        cocktail: &Cocktail,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<Option<Solutions>, Error> {
        let mut setup =
            self.mirror.into_iter().fold(Setup::default().force(settings.force), Setup::mirror);
        setup.own.term = self.term.clone();
        if let Some((first, Method::Splitting(own))) =
            self.rows.sets.as_ref().and_then(|sets| sets.first()).zip(Some(&cocktail.0))
        {
            setup.own.term.get_or_insert_with(|| own.problem.clone()).set = Some(first.clone());
        }
        let solver = |row: usize| Solver::new(self.matrix(row), Some(cocktail), setup.clone());
        if self.is_shared {
            return solver(0)?.solve_many_until(&self.rows, settings, interrupt);
        }
        let mut all = Solutions { verified: true, ..Solutions::default() };
        for row in 0..self.rows.offsets.len() / self.order {
            let solve = |own: Solver| {
                own.solve_many_until(&self.rows.only(row, self.order), settings, interrupt)
            };
            let Some(one) = solver(row).and_then(solve).map_err(|error| error.in_row(row))? else {
                return Ok(None);
            };
            all.append(one);
        }
        Ok(Some(all))
    }

    /// All but the matrices' entries, which are checked as they are used.
    fn check(&self) -> Result<(), Fault> {
        let (n, count) = (self.order, self.rows.check(self.order, self.order)?);
        let matrices = match self.matrices {
            Given::Dense(values) if values.len() / n / n * n * n != values.len() => {
                return Err(Fault::wrong(
                    "matrix",
                    format!("does not fill whole matrices of order {n}. Check its shape."),
                ));
            }
            Given::Dense(values) => values.len() / n / n,
            Given::Sparse(all) => all.len(),
        };
        if matrices != if self.is_shared { 1 } else { count } {
            let cause = format!(
                "is a stack of {matrices}, and there are {count} offsets. Give one matrix to share, or a stack with one for each row."
            );
            return Err(Fault::wrong("matrix", cause));
        }
        Ok(())
    }
}

impl Stack for Batch<'_> {
    fn matrix(&self, index: usize) -> Matrix<'_> {
        let n = self.order;
        match self.matrices {
            Given::Dense(values) => Matrix::dense(n, n, &values[index * n * n..][..n * n]),
            Given::Sparse(all) => Matrix::sparse(n, n, all[index]),
        }
    }
}

/// Solves every row of `batch`, each under its own guard and to its own tolerance, on all cores.
///
/// Each matrix is checked against the guarantee, and the first that it does not cover is refused with
/// its row. A row's tolerance is relative to the solution's distance from the
/// projection of 0, so a start changes the work and not the accuracy. A row's result depends
/// neither on the other rows nor on the threads.
///
/// ```
/// use cocktail_solve::{Batch, Cocktail, Settings, solve_many};
///
/// let cocktail = Cocktail::from_json(
///     r#"{"format": 2, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
///         "guarantee": {"type": "theorem", "kind": "monotone", "constrained": true,
///                       "mu": 0.5, "lipschitz": 3}}"#,
/// )?;
/// let batch = Batch::dense(2, &[1.0, 2.0, -2.0, 1.0], &[-1.0, 5.0, -2.0, 5.0])
///     .term_json(r#"{"set": {"type": "orthant"}}"#)?;
/// let solutions = solve_many(&cocktail, &batch, Settings::default())?;
/// assert_eq!(solutions.converged, [true, true]);
/// assert!((solutions.points[2] - 2.0).hypot(solutions.points[3]) <= solutions.error_bounds[1]);
/// # Ok::<(), cocktail_solve::Error>(())
/// ```
pub fn solve_many(
    cocktail: &Cocktail,
    batch: &Batch,
    settings: Settings,
) -> Result<Solutions, Error> {
    solve_many_until(cocktail, batch, settings, &|| false).map(Option::unwrap_or_default)
}

/// Internal: the same, or `None` once `interrupt` says so.
#[doc(hidden)]
pub fn solve_many_until(
    cocktail: &Cocktail,
    batch: &Batch,
    settings: Settings,
    interrupt: Interrupt,
) -> Result<Option<Solutions>, Error> {
    batch.check().map_err(input)?;
    if cocktail.is_splitting() {
        return batch.by_splitting(cocktail, settings, interrupt);
    }
    let cocktail = cocktail.forward()?;
    let admission =
        &Admission { cocktail: cocktail.clone(), force: settings.force, mirror: batch.mirror };
    let mut term = batch.term.clone().unwrap_or_else(|| cocktail.problem.clone());
    term.set = batch.rows.sets.as_ref().and_then(|sets| sets.first().cloned()).or(term.set);
    let terms = &Terms::new(&|term| admission.covers(term), term, batch.order)?;
    let job = |matrices| {
        Job { admission, terms, matrices, rows: &batch.rows, multipliers: batch.order }
            .run(settings, interrupt)
    };
    if !batch.is_shared {
        return job(Matrices::Own(batch));
    }
    let matrix = admission
        .settle(&crate::matrix::build(batch.matrix(0), "matrix")?, "matrix")
        .map_err(input)?;
    let admitted = admission.admit(&matrix, &terms.prox, None)?;
    job(Matrices::Shared(&admitted, &admitted.matrix.prepared()))
}
