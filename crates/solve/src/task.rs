//! Running a cocktail on a problem whose solution is not known. Internal: the command shares it.

#![allow(missing_docs)]

use constraints::Constants;
use description::Scheme;
use problems::{Problem, Spectrum};
use runtime::{Ending, Inclusion, Set, Solved, Until};
use serde::Serialize;
use wire::coverage::Posed;
use wire::instance::{Examined, InstanceBody, Summary, Symmetry, examine};
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::{Budget, Fault, Limits};

/// One problem, with what is known of it.
#[derive(Clone, Debug)]
pub struct Task {
    problem: Problem,
    spectrum: Spectrum,
    pub summary: Summary,
}

#[derive(Debug, Serialize)]
pub struct Solution {
    pub solution: Vec<f64>,
    pub converged: bool,
    /// `converged`, `precision`, `diverged`, `limit` or `horizon`.
    pub stopped: &'static str,
    /// A bound on the distance to the true solution. For a matrix whose μ is only estimated it is infinite.
    pub error_bound: f64,
    /// Whether that μ was proved.
    pub constants: Provenance,
    /// Under a scaling, in its weighted norm.
    pub residual: f64,
    pub evaluations: u64,
    pub tripped: bool,
    /// Whether the cocktail's guarantee is known to cover the problem.
    pub covered: bool,
}

pub fn word(ending: Ending) -> &'static str {
    match ending {
        Ending::Converged => "converged",
        Ending::Precision => "precision",
        Ending::Diverged => "diverged",
        Ending::Limit => "limit",
        Ending::Horizon => "horizon",
    }
}

impl Solution {
    pub fn new(solved: Solved, covered: bool, constants: Provenance) -> Self {
        let Solved { point: solution, residual, error_bound, evaluations, tripped_at, ending } =
            solved;
        Self {
            solution,
            converged: ending == Ending::Converged,
            stopped: word(ending),
            error_bound,
            constants,
            residual,
            evaluations,
            tripped: tripped_at.is_some(),
            covered,
        }
    }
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

/// A problem's own μ and L, and whether that μ was proved.
pub(crate) fn constants_of(
    spectrum: &Spectrum,
    cocktail: &Runnable,
) -> Result<(Constants, Provenance), Fault> {
    let (mu, provenance) = match spectrum.mu.proved {
        proved if proved > 0.0 => (proved, Provenance::Verified),
        _ => (spectrum.mu.attained.min(cocktail.class.constants.mu()), Provenance::Assumed),
    };
    Ok((Constants::new(mu, spectrum.lipschitz.proved)?, provenance))
}

pub fn not_covered(reason: &str) -> String {
    format!("The guarantee does not cover this problem: {reason}.")
}

impl Task {
    /// `member` picks one of the instances that share the body's matrix. Without it there must be one.
    pub fn new(
        body: InstanceBody,
        member: Option<usize>,
        class: (&Set, Symmetry),
    ) -> Result<Self, Fault> {
        let [Examined { group, summary, spectrum, .. }] =
            <[_; 1]>::try_from(examine(vec![body], class, "instances", &Budget::local())?)
                .map_err(|_| {
                    Fault::wrong(
                        "instances[0].count",
                        "is above 1, but only one problem is solved at a time. Give 1.",
                    )
                })?;
        let Some(member) =
            member.or((group.count == 1).then_some(0)).filter(|&member| member < group.count)
        else {
            let cause =
                "has many offsets or starts, but only one problem is solved at a time. Give one.";
            return Err(Fault::wrong("instances[0]", cause));
        };
        let group = group.only([member]);
        if !group.members.iter().all(InstanceBody::is_complete) {
            return Err(Fault::missing(
                "instances[0].offset",
                "A solution depends on it: give offset or rhs.",
            ));
        }
        Ok(Self {
            problem: group.problems(1, class.0, 0, &Limits::LOCAL)?.remove(0),
            spectrum,
            summary,
        })
    }

    /// The problem as `cocktail` runs it, and whether its guarantee covers that.
    pub fn pose(&self, cocktail: &Runnable) -> Result<Posed, Fault> {
        Posed::new(&self.problem, Some(self.spectrum), &cocktail.class, cocktail.scaling.as_ref())
    }

    /// Runs whether or not the problem is covered. The error bound uses the problem's own constants.
    pub fn solve(
        &self,
        posed: &Posed,
        cocktail: &Runnable,
        until: Until,
    ) -> Result<Solution, Fault> {
        let Posed { problem, spectrum, uncovered, is_proved } = posed;
        check_projection(cocktail, !problem.term().is_identity())?;
        let (constants, provenance) = constants_of(spectrum, cocktail)?;
        let mut solved = runtime::solve_in_stages(
            problem,
            [problem.start(), &cold_start(problem.scales(), &self.problem, problem.dimension())],
            cocktail.stages(),
            constants,
            Until { is_uncovered: uncovered.is_some(), ..until },
            &|| false,
        );
        unscale(&mut solved.point, problem.scales(), &self.problem);
        if provenance == Provenance::Assumed {
            solved.error_bound = f64::INFINITY;
        }
        Ok(Solution::new(solved, uncovered.is_none() && *is_proved, provenance))
    }
}

/// The projection of 0 on the `plain` problem's set, in the unknowns that have these `scales`.
pub(crate) fn cold_start(scales: Option<&[f64]>, plain: &impl Inclusion, size: usize) -> Vec<f64> {
    let mut cold = vec![0.0; size];
    plain.prox(0.0, &mut cold);
    cold.iter_mut().zip(scales.unwrap_or_default()).for_each(|(z, s)| *z /= s);
    cold
}

/// Takes a point back to the `plain` problem's unknowns, where rounding must not leave it outside the set.
pub fn unscale(point: &mut [f64], scales: Option<&[f64]>, plain: &impl Inclusion) {
    if let Some(scales) = scales {
        point.iter_mut().zip(scales).for_each(|(u, s)| *u *= s);
        plain.prox(0.0, point);
    }
}
