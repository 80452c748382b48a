//! Running a cocktail on one instance of any type. Internal: the command shares it.
#![allow(missing_docs)]

use problems::{Problem, Spectrum};
use runtime::{Set, Solved, Until, Workspace};
use wire::coverage::Posed;
use wire::instance::{Examined, InstanceBody, Summary, Symmetry, examine};
use wire::runnable::Runnable;
use wire::{Budget, Fault, Limits};

use crate::admission::{Standing, check_projection};
use crate::seat::Seat;
use crate::solutions::Solution;

/// One problem, with what is known of it.
#[derive(Clone, Debug)]
pub struct Task {
    problem: Problem,
    spectrum: Spectrum,
    pub summary: Summary,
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
    ) -> Result<(Solution, Solved), Fault> {
        let order = self.problem.dimension();
        check_projection(cocktail, !self.problem.term().is_identity())?;
        let seat = Seat::of_problem(
            posed.problem.clone(),
            self.problem.term().clone(),
            Standing::of(posed, cocktail)?,
        );
        let (mut workspace, mut solution) = (
            Workspace::new(cocktail.plan, &cocktail.schedule, order),
            Solution::with_room(order, 0),
        );
        let solved = workspace.solve(&seat.problem, &seat.task(until), &|| false);
        seat.answer(solved, &workspace.room, &mut solution);
        Ok((solution, solved))
    }
}
