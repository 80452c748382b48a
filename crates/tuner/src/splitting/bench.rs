//! The instances of a class, gathered by their matrices, and what a plan costs on them.

use std::collections::HashMap;
use std::sync::Arc;

use constraints::Constants;
use problems::{Problem, Spectrum};
use program::{
    Condensed, Model, Outcome, Plan, Prepared, Program, Start, Status, Structure, Task, Workspace,
};
use runtime::stopping::Room;
use runtime::{Inclusion, Interrupt, Until};

#[derive(Clone, Copy)]
pub enum Class<'a> {
    Programs(&'a [Program]),
    /// They are not scaled.
    Affine(&'a [Problem]),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub instances: usize,
    /// Those that ended with no verdict.
    pub unsolved: usize,
    pub mean_evaluations: f64,
    /// Among the others.
    pub max_evaluations: f64,
    /// The mean multiply-adds of a solve.
    pub work: f64,
}

/// Instances that share their matrices.
#[derive(Clone)]
pub(super) struct Group {
    pub(super) model: Arc<Model>,
    /// For the regularisation that is being tried.
    pub(super) condensed: Option<Arc<Condensed>>,
    /// Their places in the class.
    pub(super) members: Vec<usize>,
    /// Of an affine matrix.
    constants: Option<Constants>,
}

#[derive(Clone)]
pub(super) struct Bench<'a> {
    class: Class<'a>,
    pub(super) groups: Vec<Group>,
    tolerance: f64,
}

impl Class<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Programs(all) => all.len(),
            Self::Affine(all) => all.len(),
        }
    }

    /// What is equal for instances that share their matrices.
    fn key(self, member: usize) -> usize {
        match self {
            Self::Programs(all) => Arc::as_ptr(&all[member].structure).addr(),
            Self::Affine(all) => Arc::as_ptr(all[member].operator().data()).addr(),
        }
    }

    fn group(self, members: Vec<usize>) -> Result<Group, String> {
        let (model, constants) = match self {
            Self::Programs(all) => {
                let is_equality =
                    |i: usize| members.iter().all(|&k| all[k].lower[i] == all[k].upper[i]);
                (Model::new(all[members[0]].structure.clone(), is_equality), None)
            }
            Self::Affine(all) => {
                let (first, refusal) = (
                    &all[members[0]],
                    "A splitting needs affine instances whose mu is proved. Use method forward.",
                );
                let matrix = &first.operator().as_affine().ok_or(refusal)?.matrix;
                let Spectrum { mu, lipschitz, .. } = Spectrum::of_matrix(matrix);
                let structure = Structure::affine(matrix.clone(), first.term().clone());
                (
                    Model::new(Arc::new(structure), |_| false),
                    Some(Constants::new(mu.proved, lipschitz.proved).map_err(|_| refusal)?),
                )
            }
        };
        Ok(Group {
            model: model.map_err(|error| error.to_string())?,
            condensed: None,
            members,
            constants,
        })
    }
}

impl<'a> Bench<'a> {
    pub(super) fn new(class: Class<'a>, tolerance: f64) -> Result<Self, String> {
        let (mut places, mut lists) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for member in 0..class.len() {
            let place = *places.entry(class.key(member)).or_insert(lists.len());
            lists.resize(lists.len().max(place + 1), Vec::new());
            lists[place].push(member);
        }
        Ok(Self {
            class,
            groups: lists
                .into_iter()
                .map(|members| class.group(members))
                .collect::<Result<_, _>>()?,
            tolerance,
        })
    }

    /// With only the instances that are `kept`.
    pub(super) fn only(&self, kept: impl Fn(usize) -> bool) -> Self {
        let own = |group: &Group| Group {
            members: group.members.iter().copied().filter(|&k| kept(k)).collect(),
            ..group.clone()
        };
        Self {
            groups: self.groups.iter().map(own).filter(|group| !group.members.is_empty()).collect(),
            ..*self
        }
    }

    /// With at most so many `instances`, of at most so many `groups`.
    pub(super) fn sample(&self, instances: usize, groups: usize) -> Self {
        let each = instances.div_ceil(self.groups.len().min(groups));
        let own = |group: &Group| Group {
            members: crate::spaced(group.members.len(), each).map(|k| group.members[k]).collect(),
            ..group.clone()
        };
        Self {
            groups: crate::spaced(self.groups.len(), groups)
                .map(|k| own(&self.groups[k]))
                .collect(),
            ..*self
        }
    }

    /// With each group in the form that `plan` runs on.
    pub(super) fn condensed(&self, plan: &Plan) -> Self {
        let own = |group: &Group| Group { condensed: group.model.condense(plan), ..group.clone() };
        Self { groups: self.groups.iter().map(own).collect(), ..*self }
    }

    pub(super) fn instances(&self) -> usize {
        self.groups.iter().map(|group| group.members.len()).sum()
    }

    fn solve(
        &self,
        (group, member): (&Group, usize),
        workspace: &mut Workspace,
        max_evaluations: u64,
        interrupt: Interrupt,
    ) -> Option<Outcome> {
        match self.class {
            Class::Programs(all) => {
                let task = Task {
                    given: all[member].given(),
                    start: Start::Cold,
                    origin: &[],
                    tolerance: self.tolerance,
                    max_evaluations,
                };
                workspace.solve(&task, None, interrupt).ok()
            }
            Class::Affine(all) => {
                let (problem, until) = (&all[member], Until::new(self.tolerance, max_evaluations));
                let mut cold = vec![0.0; problem.dimension()];
                problem.prox(0.0, &mut cold);
                let task = runtime::Task {
                    start: problem.start(),
                    cold: &cold,
                    constants: group.constants?,
                    is_uncovered: false,
                    until,
                };
                let start =
                    if task.start == task.cold { Start::Cold } else { Start::At(task.start) };
                workspace
                    .solve_affine((problem, &task), start, &mut Room::new(cold.len()), interrupt)
                    .ok()
            }
        }
    }

    /// No solve gets more than `most` multiply-adds, and once the mean is sure to be above `hopeless` the rest are taken to
    /// need that. `seen` gets each instance that has a verdict, with its multipliers if it is solved.
    pub(super) fn cost(
        &self,
        plan: &Plan,
        (most, hopeless): (f64, f64),
        seen: &mut dyn FnMut(usize, &[f64]),
        interrupt: Interrupt,
    ) -> Cost {
        let (mut cost, count) =
            (Cost { instances: self.instances(), ..Cost::default() }, self.instances() as f64);
        for group in &self.groups {
            let prepared =
                Prepared::of_parts(group.model.clone(), group.condensed.clone(), plan.clone());
            let Ok(mut workspace) = prepared
                .and_then(|own| Workspace::new(Arc::new(own)))
                .map(Workspace::without_fallback)
            else {
                return Cost { unsolved: cost.instances, work: f64::INFINITY, ..cost };
            };
            let (fixed, each) =
                (workspace.prepared().fixed_work(), workspace.prepared().evaluation_work());
            let limit = (most / each).ceil().min(plan.head_start as f64);
            for &member in &group.members {
                let outcome = (cost.work <= hopeless)
                    .then(|| self.solve((group, member), &mut workspace, limit as u64, interrupt));
                let evaluations = match outcome.flatten() {
                    Some(Outcome { status: Status::Limit | Status::Precision, .. }) | None => {
                        cost.unsolved += 1;
                        limit
                    }
                    Some(Outcome { status, evaluations, .. }) => {
                        seen(
                            member,
                            if status == Status::Solved { workspace.multipliers() } else { &[] },
                        );
                        cost.max_evaluations = cost.max_evaluations.max(evaluations.ceil());
                        evaluations
                    }
                };
                cost.mean_evaluations += evaluations.ceil() / count;
                cost.work += if cost.work <= hopeless {
                    (fixed + each * evaluations) / count
                } else {
                    cost.work / count
                };
            }
        }
        cost
    }
}
