//! Whether an instance is strongly monotone, and if not, why.

use problems::{Bracket, Problem, Spectrum};
use runtime::MAX_MAGNITUDE;

use super::{InstanceBody, InstanceType};
use crate::json::clip;
use crate::matrix::MatrixBody;
use crate::{Fault, Short};

/// Refuses a sparse matrix with too few entries to fill its diagonal, whatever order it declares.
pub(super) fn check_diagonal(body: &InstanceBody) -> Result<(), Fault> {
    let Some(MatrixBody::Sparse(own)) = body.matrix.as_ref().filter(|_| !body.is_program()) else {
        return Ok(());
    };
    let (&[order, cols], count) = (&own.shape[..], own.values.len()) else { return Ok(()) };
    if order != cols
        || count >= order
        || [own.rows.len(), own.cols.len()] != [count; 2]
        || own.rows.iter().chain(&own.cols).any(|&k| k >= order)
    {
        return Ok(());
    }
    let mut is_filled = vec![false; count + 1];
    own.rows
        .iter()
        .zip(&own.cols)
        .filter(|(i, j)| i == j && **i <= count)
        .for_each(|(&i, _)| is_filled[i] = true);
    let row = is_filled.iter().position(|&own| !own).unwrap_or(count);
    let cause = format!(
        "is not strongly monotone: it has fewer entries than its {order} rows, and its diagonal is empty in row {row}, counting from 0. Check its shape, or add a multiple of the identity."
    );
    Err(Fault::wrong("matrix", cause))
}

/// The problem's spectrum, and whether its μ shows only once it is scaled.
pub(super) fn spectrum(problem: &Problem, body: &InstanceBody) -> Result<(Spectrum, bool), Fault> {
    let plain = problem.operator().spectrum();
    let Err(fault) = check_strongly_monotone(&plain, problem, body.r#type) else {
        return Ok((plain, false));
    };
    let scaled = through_scaling(problem, plain, body.r#type);
    Ok((scaled.ok_or_else(|| explain(fault, body, problem, &plain))?, true))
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
fn explain(fault: Fault, body: &InstanceBody, problem: &Problem, spectrum: &Spectrum) -> Fault {
    let (mu, lipschitz) = (Short(spectrum.mu.attained), Short(spectrum.lipschitz.attained));
    match body.r#type {
        _ if fault.cause.contains("Rescale") => fault,
        InstanceType::LeastSquares => Fault::wrong(
            "",
            format!(
                "has features that depend on each other, or nearly, so the fit has no single solution.{} Give a larger penalty. If they are far from 0, standardise them. For a file, --standardise does that.",
                dependence(body, problem).unwrap_or_default()
            ),
        ),
        InstanceType::Logistic => Fault::wrong(
            "",
            format!(
                "has mu = {mu}, its penalty, and L = {lipschitz}, which are too far apart for double precision. Standardise the features. For a file, --standardise does that."
            ),
        ),
        InstanceType::Affine
        | InstanceType::Saddle
        | InstanceType::Generated
        | InstanceType::Program => fault,
    }
}

/// Names columns of a least-squares fit of which any one follows from the others.
fn dependence(body: &InstanceBody, problem: &Problem) -> Option<String> {
    let (columns, width) =
        (problems::dependent_columns(problem.matrix()?)?, body.features.as_ref()?.shape()?[1]);
    let name = |&j: &usize| match body.table.as_ref().and_then(|table| table.features.get(j)) {
        Some(heading) => format!("{:?}", clip(heading)),
        None if j == width => "the intercept".to_owned(),
        None => format!("feature {j} (from 0)"),
    };
    let names = columns.iter().take(12).map(name).collect::<Vec<_>>().join(", ");
    Some(match columns.len() {
        1 => format!(" The column {names} is all 0: leave it out."),
        _ => format!(" Each of {names} follows from the others: leave one out."),
    })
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
