//! The exact check of a Lyapunov proof.

use constraints::description::{ProblemClass, Tuple};
use dashu_int::ops::Gcd;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::model::{Form, GramBasis, Model, Scalar, real_form};
use crate::refusal::require;
use crate::{Block, LyapunovProof, Refusal};

/// If the three conditions hold then ‖zₖ‖² ≤ V(xₖ) ≤ ρᵏV(x₀) ≤ Cρᵏ‖z₀‖². The tuple and `rate`
/// are finite, and `constant` is at least 1. Under noise these are expectations, and each step adds
/// its gain times s².
pub(crate) fn check(
    class: &ProblemClass,
    tuple: &Tuple,
    rate: f64,
    constant: RBig,
    proof: &LyapunovProof,
) -> Result<(), Refusal> {
    let model = Model::<RBig>::new(class, tuple).map_err(Refusal::new)?;
    let (size, values) = (model.state.vectors.len(), model.state.values.len());
    let q = exact_matrix("q", &proof.q, size)?;
    let cuts = class.shape().map(|shape| shape.to_arrays()).unwrap_or_default();
    require(proof.blocks.iter().map(|block| block.cut).eq(cuts), || {
        "the proof was made for other cuts than those of the claim's shape".into()
    })?;
    let blocks = |of: fn(&Block) -> &[Vec<f64>]| proof.blocks.iter().map(of).collect::<Vec<_>>();
    require(proof.p.len() == values, || format!("p must have {values} numbers"))?;
    let p = exact(&proof.p)?;
    let (one, rate) = (RBig::ONE, RBig::of(rate));

    let mut decrease =
        model.before.lyapunov(&q, &p).times(&rate).minus(model.after.lyapunov(&q, &p));
    if let Some(noise) = &proof.noise {
        decrease = decrease.plus(of_noise("decrease", &model.step, noise.gain, &noise.decrease)?);
    }
    holds(
        "decrease",
        decrease,
        &model.step,
        &proof.multipliers.decrease,
        &blocks(|block| &block.decrease),
    )?;

    let positive = model.state.lyapunov(&q, &p).minus(Form::square(&model.state.vectors[0]));
    holds(
        "positive",
        positive,
        &model.rest,
        &proof.multipliers.positive,
        &blocks(|block| &block.positive),
    )?;

    let allowed = constant * if model.starts_late { rate } else { one };
    let mut start = Form::square(&model.origin).times(&allowed).minus(model.first.lyapunov(&q, &p));
    if let Some(noise) = &proof.noise {
        start = start.plus(of_noise("start", &model.start, noise.start_gain, &noise.start)?);
    }
    holds("start", start, &model.start, &proof.multipliers.start, &blocks(|block| &block.start))
}

/// G‖w‖², less the products whose expectations are 0, each times its weight.
fn of_noise(
    name: &str,
    basis: &GramBasis<RBig>,
    gain: f64,
    weights: &[f64],
) -> Result<Form<RBig>, Refusal> {
    let square = basis
        .noise
        .clone()
        .ok_or_else(|| Refusal::new("the proof has noise, and the claim has none"))?;
    require(weights.len() == basis.uncorrelated.len(), || {
        format!(
            "noise.{name} must have {} numbers, not {}",
            basis.uncorrelated.len(),
            weights.len()
        )
    })?;
    let products = basis.uncorrelated.iter().zip(exact(weights)?);
    let allowed = square.times(&exact(&[gain])?[0]);
    Ok(products.fold(allowed, |form, (product, weight)| form.minus(product.clone().times(&weight))))
}

fn exact(numbers: &[f64]) -> Result<Vec<RBig>, Refusal> {
    require(numbers.iter().all(|x| x.is_finite()), || {
        "the proof has a number that is not finite".into()
    })?;
    Ok(numbers.iter().map(|&x| RBig::of(x)).collect())
}

fn exact_matrix(name: &str, rows: &[Vec<f64>], order: usize) -> Result<Vec<Vec<RBig>>, Refusal> {
    require(rows.len() == order && rows.iter().all(|row| row.len() == order), || {
        format!("{name} must have {order} rows of {order} numbers")
    })?;
    rows.iter().map(|row| exact(row)).collect()
}

/// Shows `form` ≥ 0: less its weighted inequalities, it is a sum of squares and of function values.
/// There is one of `blocks` for each cut.
fn holds(
    name: &str,
    form: Form<RBig>,
    basis: &GramBasis<RBig>,
    weights: &[f64],
    blocks: &[&[Vec<f64>]],
) -> Result<(), Refusal> {
    require(weights.len() == basis.inequalities.len(), || {
        format!(
            "multipliers.{name} must have {} numbers, not {}",
            basis.inequalities.len(),
            weights.len()
        )
    })?;
    let mut slack = form;
    for (index, (inequality, weight)) in basis.inequalities.iter().zip(exact(weights)?).enumerate()
    {
        require(weight >= RBig::ZERO, || {
            format!("multipliers.{name}[{index}], of {inequality}, is negative")
        })?;
        slack = slack.minus(inequality.form.clone().times(&weight));
    }
    for (index, (inequality, block)) in basis.cuts.iter().zip(blocks).enumerate() {
        let place = format!("blocks[{index}].{name}");
        let w = exact_matrix(&place, block, inequality.order())?;
        require(inequality.cut.is_equality() || is_positive_semidefinite(&real_form(&w)), || {
            format!("the multiplier {place} is not positive semidefinite")
        })?;
        slack = slack.minus(inequality.form(&w));
    }
    let (matrix, coefficients) = basis.expand(&slack);
    require(coefficients.iter().all(|c| *c >= RBig::ZERO), || {
        format!("the {name} inequality leaves a value of f or g with a negative coefficient")
    })?;
    require(is_positive_semidefinite(&matrix), || {
        format!("the {name} inequality is not positive semidefinite")
    })
}

/// LDLᵀ of a symmetric matrix in Bareiss's fraction-free form, whose pivots have the signs of D.
fn is_positive_semidefinite(matrix: &[Vec<RBig>]) -> bool {
    let common = matrix.iter().flatten().fold(UBig::ONE, |multiple, entry| {
        let shared = (&multiple).gcd(entry.denominator());
        multiple / shared * entry.denominator()
    });
    let whole = |entry: &RBig| entry.numerator() * (&common / entry.denominator());
    let mut a: Vec<Vec<IBig>> = matrix.iter().map(|row| row.iter().map(whole).collect()).collect();
    let mut previous = IBig::ONE;
    for k in 0..a.len() {
        let top = a[k].clone();
        if top[k] <= IBig::ZERO {
            // A zero on the diagonal is allowed only in a row of zeros.
            if top[k..].iter().all(IBig::is_zero) {
                continue;
            }
            return false;
        }
        for (i, row) in a.iter_mut().enumerate().skip(k + 1) {
            for j in i..top.len() {
                row[j] = (&top[k] * &row[j] - &top[i] * &top[j]) / &previous;
            }
        }
        previous = top[k].clone();
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const N: usize>(matrix: [[f64; N]; N]) -> bool {
        is_positive_semidefinite(&matrix.map(|row| row.map(RBig::of).to_vec()))
    }

    #[test]
    fn singular_matrices_are_decided_exactly() {
        assert!(check([[1.0, 2.0], [2.0, 4.0]]));
        assert!(!check([[1.0, 2.0], [2.0, 4.0_f64.next_down()]]));
        assert!(check([[0.0, 0.0], [0.0, 1.0]]));
        assert!(!check([[0.0, 1e-300], [1e-300, 1.0]]));
        assert!(!check([[0.0, 0.0], [0.0, -1e-300]]));
    }

    #[test]
    fn a_zero_pivot_in_the_middle_does_not_hide_what_follows() {
        let with = |last| {
            [
                [2.0, 2.0, 1.0, 0.0],
                [2.0, 2.0, 1.0, 0.0],
                [1.0, 1.0, 1.0, 1.0],
                [0.0, 0.0, 1.0, last],
            ]
        };
        assert!(check(with(2.0)));
        assert!(!check(with(2.0_f64.next_down())));
    }
}
