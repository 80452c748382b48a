//! `cocktail solve` by a splitting: on programs, and on affine instances under such a cocktail.

mod answer;
mod posed;

use answer::{Answer, Labels, Many, One};
use cocktail_solve::{Cocktail, Error, Row, Rows, Settings, Solution, Status};
use engine::files::{Statement, blame_file};
use posed::{Member, Posed};

use wire::fit::Intercept;
use wire::instance::symmetry::SYMMETRISED;
use wire::instance::{Examined, InstanceBody, Symmetry, examine};
use wire::runnable_splitting::RunnableSplitting;
use wire::set::TermBody;
use wire::{Budget, Fault, Within, json};

use super::args::Args;
use super::showing::{deliver, failure};
use crate::failure::Outcome;
use crate::input::Input;
use crate::output::note;

fn has_witness(status: Status) -> bool {
    matches!(status, Status::Infeasible | Status::Unbounded | Status::InfeasibleOrUnbounded)
}

/// How the members of one group are solved.
struct Run<'a> {
    posed: &'a Posed,
    cocktail: Option<&'a Cocktail>,
    settings: Settings,
    force: bool,
}

impl Run<'_> {
    /// Its objective is the program's, without the file's constant and sense.
    fn answer(&self, member: &Member, found: Solution) -> Answer {
        let has_point = !has_witness(found.status);
        Answer {
            status: found.status,
            objective: found
                .converged
                .then(|| self.posed.objective(member, &found.point))
                .flatten(),
            solution: has_point.then_some(found.point),
            multipliers: has_point.then_some(found.multipliers),
            evaluations: found.evaluations,
            converged: found.converged,
            error_bound: found.error_bound,
            witness: Some(found.witness).filter(|own| !has_point && !own.is_empty()),
            covered: found.covered,
        }
    }

    fn one(&self, member: &Member) -> Result<Answer, Error> {
        let mut solver = self.posed.solver(member, self.cocktail, self.force)?;
        Ok(self.answer(member, solver.solve(Row::new(&member.offset), self.settings)?.clone()))
    }

    fn all(&self) -> Result<Vec<Answer>, Error> {
        let members = &self.posed.members[..];
        if let [only] = members {
            return Ok(vec![self.one(only)?]);
        }
        let offsets: Vec<f64> = members.iter().flat_map(|own| &own.offset).copied().collect();
        let [lower, upper]: [Vec<f64>; 2] = [0, 1].map(|side| {
            members.iter().flat_map(|own| &own.bounds).flat_map(|own| &own[side]).copied().collect()
        });
        let mut rows = Rows::new(&offsets);
        if !lower.is_empty() {
            rows = rows.lower(&lower).upper(&upper);
        }
        if members.iter().any(|own| own.set.is_some()) {
            let sets = members.iter().map(|own| own.set.as_ref().or(self.posed.class_set()));
            rows = rows.sets_json(&json::text(&sets.collect::<Vec<_>>()))?;
        }
        // A box with no finite bound would leave the solver without rows for the other sets.
        let binds = |own: &&Member| {
            own.set.as_ref().is_some_and(|set| set.build().is_ok_and(|set| set.is_constrained()))
        };
        let first = members.iter().find(binds).unwrap_or(&members[0]);
        let solver = self.posed.solver(first, self.cocktail, self.force)?;
        let all = solver.solve_many(&rows, self.settings)?;
        let row = |values: &[f64], k: usize| {
            let width = values.len() / members.len();
            values[k * width..][..width].to_vec()
        };
        let answer = |(k, member): (usize, &Member)| {
            // A batch keeps no witnesses.
            if has_witness(all.statuses[k]) {
                return self.one(member);
            }
            let mut found = Solution::default();
            (found.point, found.multipliers) = (row(&all.points, k), row(&all.multipliers, k));
            (found.status, found.converged) = (all.statuses[k], all.converged[k]);
            (found.evaluations, found.error_bound) = (all.evaluations[k], all.error_bounds[k]);
            found.covered = all.covered[k];
            Ok(self.answer(member, found))
        };
        members.iter().enumerate().map(answer).collect()
    }
}

/// The term that a solver is given. Only a cocktail's own says how a free intercept is spared.
fn term_for(
    instance: &InstanceBody,
    term: &TermBody,
    cocktail: Option<&RunnableSplitting>,
) -> Result<Option<TermBody>, Fault> {
    if instance.intercept() != Some(Intercept::Free) {
        return Ok(Some(term.clone()));
    }
    let is_own = |own: &RunnableSplitting| super::term::as_given(&own.problem, true) == *term;
    let cause = "has a free intercept, so a splitting takes only the set and the l1 term that it was tuned for. Leave out their flags, or tune again.";
    (instance.set.is_none() && cocktail.is_some_and(is_own))
        .then_some(None)
        .ok_or_else(|| Fault::wrong("", cause))
}

/// `cocktail` is the file's text, and what was read from it.
pub(super) fn run(
    args: &Args,
    cocktail: Option<(&str, &RunnableSplitting)>,
    Input { class, loaded, .. }: Input,
    term: &TermBody,
    is_shown: bool,
) -> Outcome {
    let (runnable, instances) = (cocktail.map(|own| own.1), class.instances.unwrap_or_default());

    let cocktail = cocktail.map(|own| Cocktail::from_json(own.0)).transpose();
    let cocktail = cocktail.map_err(|error| failure("", error))?;
    let symmetry = runnable.map(|own| own.kind).or(class.kind).map(Symmetry::from);
    let (set, symmetry) = (term.build()?, symmetry.unwrap_or(Symmetry::Any));
    let is_single = args.instance.is_some() || wire::instance::count(&instances) <= 1;
    let chosen = is_single.then(|| args.choose(&instances)).transpose()?;

    // The multipliers of a term on x have no names.
    let is_by_row = instances.iter().all(|own| own.is_program() && own.own_sets().next().is_none())
        && !set.is_constrained();
    let (mut answers, mut labels, none) = (Vec::new(), Vec::new(), Statement::default());
    let is_chosen = |index: usize| chosen.is_none_or(|own| own.0 == index);
    for (index, body) in instances.into_iter().enumerate().filter(|own| is_chosen(own.0)) {
        let (place, statement) = (format!("instances[{index}]"), loaded.statements.get(&index));
        let blame = |mut fault: Fault| {
            fault.member = fault.member.replacen("instances[0]", &place, 1);
            blame_file(fault, &loaded.names)
        };
        let term = term_for(&body, term, runnable).within(&place).map_err(blame)?;
        let examined = examine(vec![body], (&set, symmetry), "instances", &Budget::local());
        for Examined { group, summary, .. } in examined.map_err(blame)? {
            if summary.symmetrised {
                note(&format!("warning: {SYMMETRISED}"));
            }
            let members = chosen.map_or(0..group.count, |own| own.1..own.1 + 1);
            let posed = Posed::new(group.only(members.clone()), term.clone(), summary.gradient);
            let run = Run {
                posed: &posed.within(&place).map_err(blame)?,
                cocktail: cocktail.as_ref(),
                settings: args.settings(),
                force: args.force,
            };
            let place = if answers.is_empty() { String::new() } else { format!("In {place}: ") };
            let found = run.all().map_err(|error| failure(&place, error))?;
            let statement = statement.unwrap_or(&none);
            answers.extend(members.zip(found).map(|(k, own)| Answer {
                objective: own.objective.map(|value| statement.objective(k, value)),
                ..own
            }));
            labels.push(&statement.names);
        }
    }
    labels.dedup();
    let labels = match labels[..] {
        [all] => Labels {
            names: all.columns.clone(),
            row_names: if is_by_row { all.rows.clone() } else { Vec::new() },
        },
        _ => Labels::default(),
    };
    match (chosen, <[Answer; 1]>::try_from(answers)) {
        (Some((index, _)), Ok([mut answer])) => {
            let table = loaded.features.get(index).zip(answer.solution.as_mut());
            let model = table.map(|(features, point)| features.model(point));
            let document = One { answer, labels, model };
            deliver(args, is_shown, &document, One::describe).and_then(|()| document.outcome())
        }
        (_, answers) => {
            let document = Many::new(answers.map_or_else(|all| all, Vec::from), labels);
            deliver(args, is_shown, &document, Many::describe).and_then(|()| document.outcome())
        }
    }
}
