//! Running a cocktail on a problem whose solution is not known. Internal: the command shares it.

#![allow(missing_docs)]

use constraints::Constants;
use description::Scheme;
use problems::Problem;
use problems::shape::{Verdict, verify};
use runtime::{Ending, Set, Solved};
use serde::Serialize;
use wire::coverage::exceeds;
use wire::instance::{InstanceBody, Summary, examine};
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::{Fault, Limits, Short};

pub const DEFAULT_MAX_EVALUATIONS: u64 = 100_000_000;

/// One problem, with what is known of it.
#[derive(Clone, Debug)]
pub struct Task {
    problem: Problem,
    constrained: bool,
    pub summary: Summary,
}

#[derive(Debug, Serialize)]
pub struct Solution {
    pub solution: Vec<f64>,
    pub converged: bool,
    /// `converged`, `precision`, `diverged` or `limit`.
    pub stopped: &'static str,
    /// A bound on the distance to the true solution, as true as the problem's μ.
    pub error_bound: f64,
    /// Whether that μ was proved.
    pub constants: Provenance,
    pub residual: f64,
    pub evaluations: u64,
    pub tripped: bool,
    /// Whether the cocktail's guarantee covers the problem.
    pub covered: bool,
}

impl Solution {
    pub fn new(solved: Solved, covered: bool, constants: Provenance) -> Self {
        let stopped = match solved.ending {
            Ending::Converged => "converged",
            Ending::Precision => "precision",
            Ending::Diverged => "diverged",
            Ending::Limit => "limit",
        };
        let Solved { point: solution, residual, error_bound, evaluations, tripped_at, ending } =
            solved;
        Self {
            solution,
            converged: ending == Ending::Converged,
            stopped,
            error_bound,
            constants,
            residual,
            evaluations,
            tripped: tripped_at.is_some(),
            covered,
        }
    }
}

/// Why the guarantee does not cover a problem that has a constraint, if it does not.
pub fn uncovered_set(cocktail: &Runnable, constrained: bool) -> Option<String> {
    (constrained && !cocktail.class.is_constrained())
        .then(|| "it is for a free set, and the problem has constraints".to_owned())
}

/// The nine-parameter scheme has no projection, so not even force can run it on a set.
pub fn check_projection(cocktail: &Runnable, constrained: bool) -> Result<(), Fault> {
    if constrained && cocktail.schemes().any(|scheme| scheme == Scheme::Nine) {
        return Err(Fault::wrong(
            "",
            "The nine-parameter scheme cannot run on a set. Tune a cocktail of scheme five.",
        ));
    }
    Ok(())
}

pub fn not_covered(reason: &str) -> String {
    format!("The guarantee does not cover this problem: {reason}.")
}

impl Task {
    pub fn new(body: InstanceBody, set: &Set) -> Result<Self, Fault> {
        let [examined] = <[_; 1]>::try_from(examine(vec![body], set, "instances", &Limits::LOCAL)?)
            .map_err(|_| {
                Fault::wrong(
                    "instances[0].count",
                    "is above 1, but only one problem is solved at a time. Give 1.",
                )
            })?;
        if !examined.body.is_complete() {
            return Err(Fault::missing(
                "instances[0].offset",
                "A solution depends on it: give offset or rhs.",
            ));
        }
        Ok(Self {
            problem: examined.body.problem(set, 0, &Limits::LOCAL)?,
            constrained: set.is_constrained(),
            summary: examined.summary,
        })
    }

    /// Why the cocktail's guarantee does not cover this problem, if it does not.
    pub fn uncovered(&self, cocktail: &Runnable) -> Option<String> {
        let (Summary { mu, lipschitz, gradient, .. }, constants) =
            (&self.summary, cocktail.class.constants);
        if cocktail.class.is_minimization() && !gradient {
            return Some("it is for minimization, and the matrix is not symmetric".to_owned());
        }
        let promised = (constants.mu(), constants.lipschitz());
        let by_constants = uncovered_set(cocktail, self.constrained).or_else(|| {
            let [least, largest, own_mu, own_lipschitz] = [promised.0, promised.1, *mu, *lipschitz].map(Short);
            let reason = format!("it is for mu >= {least} and lipschitz <= {largest}, and the problem has mu = {own_mu} and lipschitz = {own_lipschitz}");
            exceeds((*mu, *lipschitz), promised).then_some(reason)
        });
        by_constants.or_else(|| self.outside_shape(cocktail))
    }

    fn outside_shape(&self, cocktail: &Runnable) -> Option<String> {
        let shape = cocktail.class.shape()?;
        let Some(matrix) = self.problem.matrix() else {
            return Some(
                "it is for affine operators of one shape, and the problem is not affine".into(),
            );
        };
        match verify(matrix, &cocktail.class) {
            Verdict::Holds => None,
            Verdict::Broken(index) => Some(format!(
                "it is for matrices of one shape, and this one breaks the cut guarantee.shape[{index}] = {:?}",
                shape.cuts()[index].to_array()
            )),
            Verdict::Undecided => Some(
                "it is for matrices of one shape, and this one is too large to be checked".into(),
            ),
        }
    }

    /// Runs whether or not the problem is `covered`. The error bound uses the problem's own constants.
    pub fn solve(
        &self,
        cocktail: &Runnable,
        covered: bool,
        tolerance: f64,
        max_evaluations: u64,
    ) -> Result<Solution, Fault> {
        check_projection(cocktail, self.constrained)?;
        let (summary, promised) = (&self.summary, cocktail.class.constants);
        let (mu, provenance) = match summary.mu_at_least {
            proved if proved > 0.0 => (proved, Provenance::Verified),
            _ => (summary.mu.min(promised.mu()), Provenance::Assumed),
        };
        let (constants, goal) =
            (Constants::new(mu, summary.lipschitz_at_most)?, (tolerance, max_evaluations));
        let solved = runtime::solve(
            &self.problem,
            self.problem.start(),
            cocktail.plan,
            constants,
            goal,
            &|| false,
        );
        Ok(Solution::new(solved, covered, provenance))
    }
}
