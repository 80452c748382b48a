//! A class as it is stored, less its instances.

use constraints::Constants;
use constraints::description::{ProblemClass, Term};
use problems::Problem;
use program::Program;
use rayon::prelude::*;
use runtime::Set;
use serde::{Deserialize, Serialize};
use wire::fit::{FitBody, Intercept};
use wire::instance::symmetry::SYMMETRISED;
use wire::instance::{Examined, Group, InstanceType, Summary};
use wire::names::{Assume, Kind};
use wire::options::Options;
use wire::set::{NumbersBody, SetBody, SetType, TermBody};
use wire::{Fault, Limits, Warning, Within};

use crate::constants::{Declared, Settled};

/// What never changes about a class. It is stored as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub kind: Kind,
    pub set: SetBody,
    /// Whether the class was given no set, so that `set` is only its first instance's, and each instance needs its own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub needs_sets: bool,
    /// Whether its instances are programs. Either all are or none is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub programs: bool,
    pub declared: Declared,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub l1: Option<NumbersBody>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub names: Option<Vec<String>>,
    /// Above 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
}

/// A class as it is at one moment, less its instances. A tuning stores the one that it started from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Facts {
    pub definition: Definition,
    pub constants: Settled,
    /// What all instances have in common, if they are one kind of fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<FitBody>,
}

impl Definition {
    pub fn term(&self) -> TermBody {
        TermBody { names: self.names.clone(), ..TermBody::new(self.set.clone(), self.l1.clone()) }
    }

    /// With the l1 term.
    pub fn set(&self) -> Result<Set, Fault> {
        self.term().build()
    }

    /// Whether g may be anything but 0.
    fn is_constrained(&self) -> Result<bool, Fault> {
        Ok(self.set()?.is_constrained() || (self.needs_sets && self.set.has_box()))
    }

    /// Refuses a program among other instances, and the reverse.
    fn check_types(&self, added: &[Examined]) -> Result<(), Fault> {
        let is_odd =
            |own: &&Examined| (own.summary.r#type == InstanceType::Program) != self.programs;
        let Some(Examined { summary, member, .. }) = added.iter().find(is_odd) else {
            return Ok(());
        };
        let cause = if self.programs {
            format!(
                "is of type {}, but the class is one of programs. Give it as a program, or put it in a class of its own.",
                summary.r#type
            )
        } else {
            "is a program, but the class was not made with one. Make a class whose instances are all programs.".to_owned()
        };
        Err(Fault::wrong(member.trim_end_matches(".matrix"), cause))
    }

    /// Refuses instances whose sets differ from the class's in more than their numbers. Gives whether any has one.
    fn check_sets(&self, added: &[Examined]) -> Result<bool, Fault> {
        let (mut has_any, is_free) = (false, !self.is_constrained()?);
        let name = if self.needs_sets { "the first instance's set" } else { "the class's set" };
        for Examined { group, member, .. } in added {
            for (row, instance) in group.members.iter().enumerate() {
                let place = if group.count > 1 { format!("sets[{row}]") } else { "set".to_owned() };
                let checked = match &instance.set {
                    None if self.needs_sets => Err(Fault::missing(
                        "",
                        "The class has no set, so each instance needs its own.",
                    )),
                    None => Ok(()),
                    Some(own) if is_free && own.has_box() => Err(Fault::wrong(
                        "",
                        "has bounds, and the class has none. Make a class whose instances all have a set.",
                    )),
                    Some(own) => own.check_depth().and_then(|()| own.check_like(&self.set, name)),
                };
                checked.within(&place).within(member.trim_end_matches(".matrix"))?;
                has_any |= instance.set.is_some();
            }
        }
        Ok(has_any)
    }
}

impl Facts {
    /// The class with more instances, if they all belong to it.
    pub fn with(&self, added: &[Examined], limits: &Limits) -> Result<Self, Fault> {
        self.definition.check_types(added)?;
        if let Some(instance) = added.iter().find(|instance| {
            self.definition.kind == Kind::Minimization && !instance.summary.gradient
        }) {
            let cause = "is not symmetric, so it is not a gradient, and a guarantee for minimization would be false. Use kind monotone.";
            return Err(Fault::wrong(&instance.member, cause));
        }
        let own_sets = self.definition.check_sets(added)? || self.constants.own_sets;
        let known = (self.constants.instances > 0).then(|| self.fit.clone());
        let fits = known.into_iter().chain(added.iter().map(|instance| instance.fit.clone()));
        let fit = fits.reduce(|all, next| all?.shared(&next?)).flatten();
        let added = added
            .iter()
            .map(|instance| (&instance.summary, instance.group.count, instance.member.as_str()));
        let constants =
            Settled { own_sets, ..self.definition.declared.admit(self.constants, added)? };
        limits.check_instances(constants.instances)?;
        limits.check_memory(constants.tuning_memory(limits.threads, false))?;
        let facts = Self { constants, definition: self.definition.clone(), fit };
        if facts.has_programs() { Ok(facts) } else { facts.class().map(|_| facts) }
    }

    pub fn has_programs(&self) -> bool {
        self.definition.programs
    }

    /// About the bytes that a tuning with these `options` takes.
    pub fn tuning_memory(&self, options: &Options, threads: usize) -> usize {
        let is_left_to_it = options.assume == Assume::Auto && !self.definition.declared.has_both();
        self.constants.tuning_memory(threads, is_left_to_it || options.assume == Assume::Shape)
    }

    /// The class when only `remaining` are left of its instances, each with how many share its matrix.
    pub fn with_only(&self, remaining: &[(Summary, usize)]) -> Result<Self, Fault> {
        Ok(Self {
            constants: self.definition.declared.shrink(self.constants, remaining)?,
            ..self.clone()
        })
    }

    /// What a cocktail says of its class. A function cannot show that its last unknown is a free intercept,
    /// so the set and `l1` do.
    pub fn problem(&self) -> TermBody {
        let mut problem = TermBody { fit: self.fit.clone(), ..self.definition.term() };
        if let Some(FitBody {
            intercept: Some(Intercept::Free), unknowns: Some(unknowns), ..
        }) = self.fit
        {
            if self.definition.set.build().is_ok_and(|set| set.binds_only(unknowns - 1)) {
                let sized = |set, size| SetBody { size: Some(size), ..set };
                let blocks = vec![
                    sized(self.definition.set.clone(), unknowns - 1),
                    sized(SetBody::of(SetType::Free), 1),
                ];
                problem.set =
                    Some(SetBody { blocks: Some(blocks), ..SetBody::of(SetType::Product) });
            }
            problem.l1 = problem.l1.map(|l1| {
                let mut weights = match l1 {
                    NumbersBody::All(weight) => vec![Some(weight); unknowns - 1],
                    NumbersBody::Each(weights) => weights,
                };
                weights.resize(unknowns, Some(0.0));
                NumbersBody::Each(weights)
            });
        }
        problem.set.take_if(|_| self.constants.own_sets);
        problem
    }

    /// The problems that a guarantee must cover.
    pub fn class(&self) -> Result<ProblemClass, Fault> {
        if self.has_programs() {
            let cause = "The class is one of programs, which have no mu. Only a splitting runs them: use method splitting.";
            return Err(Fault::wrong("", cause));
        }
        let constants = Constants::new(self.constants.mu, self.constants.lipschitz)?;
        Ok(ProblemClass {
            assumption: self.definition.kind.into(),
            term: Term::widest(self.definition.is_constrained()?),
            constants,
            noise: wire::options::noise(self.definition.noise)?,
        })
    }

    /// Of the class's own instances, which have been examined.
    pub(crate) fn problems(&self, groups: Vec<Group>) -> Result<Vec<Problem>, Fault> {
        let set = self.definition.set()?;
        let before =
            |seen: &mut usize, group: &Group| Some(std::mem::replace(seen, *seen + group.count));
        let places: Vec<usize> = groups.iter().scan(0, before).collect();
        let build = |(group, place): (Group, usize)| {
            group.problems(usize::MAX, &set, place, &Limits::LOCAL)
        };
        let built: Vec<_> =
            groups.into_par_iter().zip(places).map(build).collect::<Result<_, _>>()?;
        Ok(built.into_iter().flatten().collect())
    }

    /// The same for a class of programs. Neighbours with equal matrices and soft rows share one structure.
    pub(crate) fn programs(&self, groups: Vec<Group>) -> Result<Vec<Program>, Fault> {
        let (set, mut joined) = (self.definition.set()?, Vec::<Group>::new());
        for mut group in groups {
            match joined.last_mut().filter(|last| last.shares_structure(&group)) {
                Some(last) => {
                    last.members.append(&mut group.members);
                    last.count += group.count;
                }
                None => joined.push(group),
            }
        }
        let build = |group: Group| group.programs(usize::MAX, &set, &Limits::LOCAL);
        let built: Vec<_> = joined.into_par_iter().map(build).collect::<Result<_, _>>()?;
        Ok(built.into_iter().flatten().collect())
    }

    pub(crate) fn are_gradients(&self) -> bool {
        self.constants.instances > 0 && self.constants.gradients == self.constants.instances
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let (mut warnings, constants) = (Vec::new(), &self.constants);
        if self.definition.kind == Kind::Monotone && self.are_gradients() && !self.has_programs() {
            let detail = "Every instance is a gradient. With kind minimization, the guarantees lyapunov and guarded can prove much faster rates.";
            warnings.push(Warning::new("only_gradients", detail));
        }
        warnings.extend(constants.symmetrised.then(|| Warning::new("symmetrised", SYMMETRISED)));
        if constants.undecided > 0 {
            let detail = "An instance is too large for the declared mu or lipschitz to be proved, so they are assumed.";
            warnings.push(Warning::new("constants_assumed", detail));
        }
        warnings
    }
}
