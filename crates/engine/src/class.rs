//! The validation of a class.

use wire::class::{ClassBody, TuningBody, is_name};
use wire::instance::{Examined, Group, InstanceBody, Summary, Symmetry, examine};
use wire::json::clip;
use wire::names::Kind;
use wire::options::{Options, OptionsBody};
use wire::set::{SetBody, SetType};
use wire::{Budget, Fault, Within};

use crate::constants::Declared;
use crate::needs::Needs;
use crate::options::resolve;
use crate::{Definition, Facts};

/// A class whose instances have not been examined yet.
pub struct Draft {
    pub name: String,
    pub definition: Definition,
    pub instances: Vec<InstanceBody>,
    pub tuning: Option<OptionsBody>,
    /// Whether the kind becomes `minimization` if there are instances and all are gradients.
    pub infers_kind: bool,
}

/// A class that is fit to store.
pub struct Validated {
    pub name: String,
    pub facts: Facts,
    pub instances: Vec<Examined>,
    pub options: Option<Options>,
}

/// Which of `count` instances that share a matrix a tuning looks at.
pub fn sample(summary: &Summary, count: usize) -> impl Iterator<Item = usize> + use<> {
    tuner::spaced(count, summary.sample_size())
}

/// All that a tuning takes of these.
pub fn sampled(instances: Vec<Examined>) -> Vec<Group> {
    let thinned = |Examined { group, summary, .. }| {
        let places = sample(&summary, group.count);
        group.only(places)
    };
    instances.into_iter().map(thinned).collect()
}

impl Draft {
    /// The checks that take no numerical work.
    pub fn new(body: ClassBody) -> Result<Self, Fault> {
        let name = body.name.ok_or_else(|| Fault::missing("name", "Name the class."))?;
        if !is_name(&name) {
            let cause = format!(
                "is {:?}. Use a letter or digit, then letters, digits, '.', '_' or '-', at most 128 in all.",
                clip(&name)
            );
            return Err(Fault::wrong("name", cause));
        }
        let instances = body.instances.unwrap_or_default();
        let programs = instances.first().is_some_and(InstanceBody::is_program);
        let declared = Declared { mu: body.mu, lipschitz: body.lipschitz };
        let declared = if programs { declared.for_programs()? } else { declared };
        declared.check()?;
        let first_set = instances
            .iter()
            .flat_map(InstanceBody::own_sets)
            .next()
            .filter(|_| body.set.is_none())
            .cloned();
        let mut definition = Definition {
            needs_sets: first_set.is_some(),
            programs,
            names: None,
            kind: body.kind.unwrap_or(Kind::Monotone),
            set: body.set.or(first_set).unwrap_or(SetBody::of(SetType::Free)),
            declared,
            l1: body.l1,
            noise: wire::options::noise(body.noise)?.map(|noise| noise.level()),
        };
        if programs && definition.noise.is_some() {
            let cause = "is declared, but a splitting solves with a program's matrices and takes no noisy evaluation. Leave it out.";
            return Err(Fault::wrong("noise", cause));
        }
        definition.set.check_depth().within("set")?;
        definition.set()?;
        definition.names = body.names.filter(|_| definition.term().tells_unknowns_apart());
        if instances.is_empty() && (body.mu.is_none() || body.lipschitz.is_none()) {
            return Err(Fault::wrong(
                "instances",
                "is empty, so mu and lipschitz cannot be derived. Declare both, or add an instance.",
            ));
        }
        let tuning = match body.tuning {
            Some(TuningBody::With(options)) => Some(options),
            Some(TuningBody::Wanted(false)) => None,
            Some(TuningBody::Wanted(true)) | None => Some(OptionsBody::default()),
        };
        Ok(Self { name, definition, instances, tuning, infers_kind: false })
    }

    pub fn validate(self, budget: &Budget) -> Result<Validated, Fault> {
        let symmetry =
            if self.infers_kind { Symmetry::Inferred } else { self.definition.kind.into() };
        let instances =
            examine(self.instances, (&self.definition.set()?, symmetry), "instances", budget)?;
        let constants = self.definition.declared.alone();
        let empty = Facts { constants, definition: self.definition, fit: None };
        let mut facts = empty.with(&instances, &budget.limits)?;
        if self.infers_kind && facts.are_gradients() {
            facts.definition.kind = Kind::Minimization;
        }
        let needs = self.tuning.as_ref().map(|options| {
            Needs::new(options.assume, options.batch_size).with_method(options.method)
        });
        needs
            .unwrap_or_default()
            .check(instances.iter().map(|instance| &instance.summary))
            .within("tuning")?;
        let options =
            self.tuning.map(|options| resolve(&options, &facts).within("tuning")).transpose()?;
        Ok(Validated { name: self.name, facts, instances, options })
    }
}
