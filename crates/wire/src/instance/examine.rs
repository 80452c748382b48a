//! Checking instances, and learning their constants.

use problems::{Bracket, Spectrum};
use rayon::prelude::*;
use runtime::Set;

use super::generated::{Generator, extent};
use super::symmetry::Settled;
use super::{Group, InstanceBody, InstanceType, Summary, Symmetry, memory, monotone};
use crate::fit::FitBody;
use crate::matrix::MatrixBody;
use crate::{Budget, Fault, Limits, Within, limits};

/// An instance that is fit to store, or many that share a matrix.
#[derive(Clone, Debug)]
pub struct Examined {
    /// Never `generated`, and with each matrix as it is meant.
    pub group: Group,
    /// Of each member.
    pub summary: Summary,
    pub spectrum: Spectrum,
    /// Where it stood in the request, such as `instances[2].matrix`.
    pub member: String,
    pub fit: Option<FitBody>,
}

/// How many instances these stand for.
pub fn count(bodies: &[InstanceBody]) -> usize {
    bodies.iter().fold(0, |sum, body| sum.saturating_add(extent(body).0))
}

/// Checks each instance on its own. `list` is the name of the list in the request.
pub fn examine(
    bodies: Vec<InstanceBody>,
    (set, symmetry): (&Set, Symmetry),
    list: &str,
    budget: &Budget,
) -> Result<Vec<Examined>, Fault> {
    let limits = &budget.limits;
    limits.check_instances(count(&bodies))?;
    let numbers = bodies.iter().fold(0usize, |sum, body| sum.saturating_add(extent(body).1));
    limits::check("instances", numbers, limits.generated, "generated numbers", "--max-generated")?;
    for (index, body) in bodies.iter().enumerate() {
        let checked = body.check_shapes(limits).and_then(|()| monotone::check_diagonal(body));
        checked.within(&format!("{list}[{index}]"))?;
    }
    limits.check_memory(memory::least_to_tune(&bodies))?;
    budget.charge(1, memory::to_examine(&bodies, rayon::current_num_threads()))?;
    let one = |(index, body): (usize, InstanceBody)| {
        let (member, is_family) =
            (format!("{list}[{index}]"), body.r#type == InstanceType::Generated);
        let members = if is_family {
            Generator::of(&body).and_then(|family| family.instances(&body)).within(&member)?
        } else {
            vec![body]
        };
        // A generated triangle is the whole matrix.
        let mirror = is_family.then_some(false);
        let examined = |body| examine_one(body, (set, symmetry, mirror), &member, limits);
        let members: Vec<_> = members.into_par_iter().map(examined).collect();
        let mut members: Vec<Examined> = members.into_iter().collect::<Result<_, _>>()?;
        members
            .iter_mut()
            .filter(|_| is_family)
            .for_each(|examined| examined.member.clone_from(&member));
        Ok(members)
    };
    // Collected in order first, so that the fault reported is the first one.
    let groups: Vec<Result<Vec<Examined>, Fault>> =
        bodies.into_par_iter().enumerate().map(one).collect();
    Ok(groups.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// Puts in each matrix's place the one that is meant. Returns whether any was symmetrised.
fn settle(
    body: &mut InstanceBody,
    symmetry: Symmetry,
    mirror: Option<bool>,
    limits: &Limits,
) -> Result<bool, Fault> {
    let takes_mirror = body.r#type == InstanceType::Affine || body.is_program();
    let (mirror, mut is_symmetrised) = (body.mirror.take_if(|_| takes_mirror).or(mirror), false);
    for (member, given, symmetry) in [
        ("matrix", &mut body.matrix, symmetry),
        ("x_curvature", &mut body.x_curvature, Symmetry::Required),
        ("y_curvature", &mut body.y_curvature, Symmetry::Required),
    ] {
        let Some(given) = given.as_mut().filter(|own| own.shape().is_some()) else { continue };
        let settled = given.build(limits).and_then(|matrix| symmetry.settle(&matrix, mirror));
        let settled = settled.within(member)?;
        is_symmetrised |= matches!(settled, Settled::Symmetrised(_));
        if let Settled::Mirrored(matrix) | Settled::Symmetrised(matrix) = settled {
            *given = MatrixBody::of(&matrix);
            given.check_shape(limits).within(member)?;
        }
    }
    Ok(is_symmetrised)
}

/// Every member is checked, since each has bounds of its own.
fn examine_programs(
    group: Group,
    (set, symmetrised): (&Set, bool),
    member: &str,
    limits: &Limits,
) -> Result<Examined, Fault> {
    let last =
        group.each_program(usize::MAX, set, limits)?.try_fold(None, |_, own| own.map(Some))?;
    let structure = last.ok_or_else(|| Fault::missing("offset", "Give an instance."))?.structure;
    let spectrum = Spectrum::of_monotone(structure.matrix(), structure.is_symmetric());
    let summary = Summary {
        r#type: InstanceType::Program,
        dimension: structure.unknowns(),
        rows: structure.rows(),
        nonzeros: structure.stored(),
        mu: 0.0,
        lipschitz: spectrum.lipschitz.proved,
        mu_at_least: 0.0,
        lipschitz_at_most: spectrum.lipschitz.proved,
        gradient: spectrum.is_gradient(),
        needs_scaling: false,
        symmetrised,
    };
    Ok(Examined { group, summary, spectrum, member: member.to_owned(), fit: None })
}

fn examine_one(
    mut body: InstanceBody,
    (set, symmetry, mirror): (&Set, Symmetry, Option<bool>),
    member: &str,
    limits: &Limits,
) -> Result<Examined, Fault> {
    let symmetrised = settle(&mut body, symmetry, mirror, limits).within(member)?;
    body.intercept = body.intercept();
    let (r#type, mut group) = (body.r#type, Group::new(body).within(member)?);
    if group.has_programs() {
        return examine_programs(group, (set, symmetrised), member, limits).within(member);
    }
    let problem = group.problems(1, set, 0, limits).within(member)?.remove(0);
    for (k, own) in
        group.members.iter().enumerate().skip(1).filter_map(|(k, own)| Some((k, own.set.as_ref()?)))
    {
        let fits = own.build().and_then(|own| Ok(own.check_dimension(problem.dimension())?));
        fits.within(&format!("sets[{k}]")).within(member)?;
    }
    let member = if r#type == InstanceType::Affine && !member.is_empty() {
        format!("{member}.matrix")
    } else {
        member.to_owned()
    };
    let body = &mut group.members[0];
    let (spectrum, needs_scaling) = monotone::spectrum(&problem, body).within(&member)?;
    let fit = body.features.is_some().then(|| FitBody {
        penalty: body.penalty,
        intercept: body.intercept,
        unknowns: Some(problem.dimension()),
        ..body.table.take().map(|table| *table).unwrap_or_default()
    });
    let Spectrum { mu: Bracket { proved: mu_at_least, attained: mu }, lipschitz, .. } = spectrum;
    let summary = Summary {
        r#type,
        dimension: problem.dimension(),
        rows: 0,
        nonzeros: problem
            .operator()
            .stored()
            .max(group.members[0].features.as_ref().map_or(0, MatrixBody::nonzeros)),
        mu,
        lipschitz: lipschitz.attained,
        mu_at_least,
        lipschitz_at_most: lipschitz.proved,
        gradient: spectrum.is_gradient(),
        needs_scaling,
        symmetrised,
    };
    Ok(Examined { group, summary, spectrum, member, fit })
}
