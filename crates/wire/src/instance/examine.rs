//! Checking instances, and learning their constants.

use std::cmp::Ordering;

use problems::{Bracket, Matrix, Problem, Spectrum};
use rayon::prelude::*;
use runtime::{MAX_MAGNITUDE, Set};

use super::generated::{Generator, extent};
use super::summary::BYTES_PER_UNKNOWN;
use super::{Group, InstanceBody, InstanceType, Summary};
use crate::matrix::MatrixBody;
use crate::{Fault, Limits, Short, Within, limits};

/// An instance that is fit to store, or many that share a matrix.
#[derive(Clone, Debug)]
pub struct Examined {
    /// Never `generated`.
    pub group: Group,
    /// Of each member.
    pub summary: Summary,
    pub spectrum: Spectrum,
    /// Where it stood in the request, such as `instances[2].matrix`.
    pub member: String,
    /// Whether its matrix has entries on just one side of the diagonal.
    pub is_triangular: bool,
}

/// How many instances these stand for.
pub fn count(bodies: &[InstanceBody]) -> usize {
    bodies.iter().fold(0, |sum, body| sum.saturating_add(extent(body).0))
}

/// Checks each instance on its own. `list` is the name of the list in the request.
pub fn examine(
    bodies: Vec<InstanceBody>,
    set: &Set,
    list: &str,
    limits: &Limits,
) -> Result<Vec<Examined>, Fault> {
    limits.check_instances(count(&bodies))?;
    let numbers = bodies.iter().fold(0usize, |sum, body| sum.saturating_add(extent(body).1));
    limits::check("instances", numbers, limits.generated, "generated numbers", "--max-generated")?;
    // A sparse matrix may declare a size that costs far more than the request's own bytes.
    limits.check_memory(
        bodies.iter().fold(0usize, |sum, body| sum.saturating_add(least_memory(body, limits))),
    )?;
    let one = |(index, body): (usize, InstanceBody)| {
        let (member, is_family) =
            (format!("{list}[{index}]"), body.r#type == InstanceType::Generated);
        let members = if is_family {
            Generator::of(&body)
                .and_then(|family| family.instances(body.start.as_ref()))
                .within(&member)?
        } else {
            vec![body]
        };
        let members = members.into_par_iter().map(|body| examine_one(body, set, &member, limits));
        let mut members: Vec<Examined> =
            members.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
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

/// What [`Summary::memory`] will be at least. A size past its own limit is left for that to refuse.
fn least_memory(body: &InstanceBody, limits: &Limits) -> usize {
    let shapes =
        [&body.matrix, &body.coupling, &body.features].into_iter().flatten().filter_map(|matrix| {
            match matrix {
                MatrixBody::Sparse(coordinates) => coordinates.shape.iter().max(),
                MatrixBody::Rows(_) | MatrixBody::Multiple(_) => None,
            }
        });
    shapes.filter(|&&size| size <= limits.dimension).map(|size| BYTES_PER_UNKNOWN * size).sum()
}

fn examine_one(
    body: InstanceBody,
    set: &Set,
    member: &str,
    limits: &Limits,
) -> Result<Examined, Fault> {
    let (r#type, group) = (body.r#type, Group::new(body).within(member)?);
    let problem = group.problems(1, set, 0, limits).within(member)?.remove(0);
    let member = if r#type == InstanceType::Affine && !member.is_empty() {
        format!("{member}.matrix")
    } else {
        member.to_owned()
    };
    let plain = problem.operator().spectrum();
    let (spectrum, needs_scaling) = match check_strongly_monotone(&plain, &problem, r#type) {
        Ok(()) => (plain, false),
        Err(fault) => (
            through_scaling(&problem, plain, r#type)
                .ok_or_else(|| explain(fault, r#type, &plain))
                .within(&member)?,
            true,
        ),
    };
    let Spectrum { mu: Bracket { proved: mu_at_least, attained: mu }, lipschitz, .. } = spectrum;
    let summary = Summary {
        r#type,
        dimension: problem.dimension(),
        nonzeros: problem.operator().stored(),
        mu,
        lipschitz: lipschitz.attained,
        mu_at_least,
        lipschitz_at_most: lipschitz.proved,
        gradient: spectrum.is_gradient(),
        needs_scaling,
    };
    let has_side =
        |matrix: &Matrix, side| matrix.entries().any(|(i, j, x)| x != 0.0 && i.cmp(&j) == side);
    let is_triangular = problem.matrix().is_some_and(|matrix| {
        has_side(matrix, Ordering::Less) != has_side(matrix, Ordering::Greater)
    });
    Ok(Examined { group, summary, spectrum, member, is_triangular })
}

/// The spectrum with the μ that follows from the scaled operator's, if that is strongly monotone.
fn through_scaling(problem: &Problem, plain: Spectrum, r#type: InstanceType) -> Option<Spectrum> {
    let weights = problem.jacobi_weights();
    let mut spectrum = problem.scaled(&weights).ok()?.operator().spectrum();
    check_strongly_monotone(&spectrum, problem, r#type).ok()?;
    let mu = spectrum.mu.proved / runtime::vector::range(&weights).1 * (1.0 - 1e-9);
    (spectrum.mu, spectrum.lipschitz) = (Bracket { proved: mu, attained: mu }, plain.lipschitz);
    let is_in_range = (1.0 / MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&plain.lipschitz.attained);
    (mu > 0.0 && is_in_range).then_some(spectrum)
}

/// A fit has no matrix of its own to mend.
fn explain(fault: Fault, r#type: InstanceType, spectrum: &Spectrum) -> Fault {
    let (mu, lipschitz) = (Short(spectrum.mu.attained), Short(spectrum.lipschitz.attained));
    match r#type {
        _ if fault.cause.contains("Rescale") => fault,
        InstanceType::LeastSquares => Fault::wrong(
            "",
            "has features that depend on each other, or nearly, so the fit has no single solution. Give a larger penalty. If they are far from 0, standardise them. For a file, --standardise does that.",
        ),
        InstanceType::Logistic => Fault::wrong(
            "",
            format!(
                "has mu = {mu}, its penalty, and L = {lipschitz}, which are too far apart for double precision. Standardise the features. For a file, --standardise does that."
            ),
        ),
        InstanceType::Affine | InstanceType::Saddle | InstanceType::Generated => fault,
    }
}

fn check_strongly_monotone(
    spectrum: &Spectrum,
    problem: &Problem,
    r#type: InstanceType,
) -> Result<(), Fault> {
    let (mu, lipschitz) = (spectrum.mu.attained, spectrum.lipschitz.attained);
    let rounding = 8.0 * (problem.dimension() as f64 + 2.0) * f64::EPSILON * lipschitz;
    // Forming AᵀA moves an eigenvalue by up to 32ε·n·L. That must stay within the margin on μ.
    let is_formed = r#type == InstanceType::LeastSquares && problem.matrix().is_some();
    let is_clear = if is_formed {
        mu > 100.0 * rounding
    } else {
        mu > rounding || spectrum.mu.proved > f64::EPSILON * lipschitz
    };
    let cause = if is_clear {
        if (1.0 / MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&lipschitz) {
            return Ok(());
        }
        format!("has L = {}. Rescale it so that L is between 1e-60 and 1e60.", Short(lipschitz))
    } else if spectrum.negated_mu > rounding {
        let (mu, negated) = (Short(mu), Short(spectrum.negated_mu));
        format!(
            "is not strongly monotone: its symmetric part has the eigenvalue {mu}. But -M is, with mu = {negated}, so negate the matrix and the offset. For a file, --negate does that."
        )
    } else if mu < -rounding {
        let (mu, shift) = (Short(mu), Short(-mu));
        format!(
            "is not strongly monotone: its mu, the least eigenvalue of its symmetric part, is {mu}. Add more than {shift} to the diagonal, or check the sign convention F(z) = Mz + q."
        )
    } else if mu.is_nan() {
        "has eigenvalues that could not be computed. Rescale it.".to_owned()
    } else {
        "is monotone, but not strongly monotone: its mu is 0, to rounding. Add a small multiple of the identity.".to_owned()
    };
    Err(Fault::wrong("", cause))
}
