//! Whether instances can have a shape, which one, and whether they have a given one.

use description::ProblemClass;
use problems::Problem;
use problems::shape::{Verdict, verify};
use wire::instance::{InstanceBody, Summary};
use wire::names::Assume;
use wire::{Fault, Limits};

use crate::Facts;

/// Refuses `assume: shape` unless there are instances and all are affine.
pub fn check_assumption<'a>(
    assume: Option<Assume>,
    instances: impl IntoIterator<Item = &'a Summary>,
) -> Result<(), Fault> {
    if assume != Some(Assume::Shape) {
        return Ok(());
    }
    let types: Vec<_> = instances.into_iter().map(|summary| summary.r#type).collect();
    let cause = match types.iter().find(|own| !own.is_affine()) {
        None if !types.is_empty() => return Ok(()),
        None => {
            "is shape, which is found from affine instances, but the class has none. Add some, \
                 or use assume constants."
                .to_owned()
        }
        Some(other) => format!(
            "is shape, which only affine operators have, but the class has a {other} instance. Use \
             assume constants."
        ),
    };
    Err(Fault::wrong("assume", cause))
}

/// `class` narrowed to the shape of its examined `instances`, if one is verified.
pub(crate) fn find(
    class: &ProblemClass,
    facts: &Facts,
    instances: Vec<InstanceBody>,
) -> Result<Option<ProblemClass>, Fault> {
    let problems = facts.problems(instances)?;
    let matrices: Option<Vec<_>> = problems.iter().map(Problem::matrix).collect();
    Ok(matrices.and_then(|matrices| tuner::shape::find(class, &matrices, &|| false)))
}

/// Whether an examined instance, which has the μ and L of `class`, is verified to have its shape.
pub fn covers(class: &ProblemClass, facts: &Facts, instance: InstanceBody) -> Result<bool, Fault> {
    let problem = instance.problem(&facts.definition.set()?, 0, &Limits::LOCAL)?;
    Ok(problem.matrix().is_some_and(|matrix| verify(matrix, class) == Verdict::Holds))
}
