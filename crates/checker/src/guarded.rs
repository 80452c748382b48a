//! The bound for a guarded run. Its proof is in `docs/mathematics.md`.

use dashu_ratio::RBig;
use description::ProblemClass;

use crate::model::Scalar;
use crate::refusal::require;
use crate::rounding::up;
use crate::{Certified, Refusal};

/// 8κ²D²C/ρₑ⁴, rounded upward. `allowance` is finite and `rate` is between 0 and 1.
pub(crate) fn constant(fallback: &Certified, allowance: f64, rate: f64) -> Result<f64, Refusal> {
    let constants = fallback.class().constants;
    let kappa = RBig::of(constants.lipschitz()) / RBig::of(constants.mu());
    let exact = RBig::of(8.0) * (kappa * RBig::of(allowance)).sqr() * RBig::of(fallback.constant())
        / RBig::of(rate).sqr().sqr();
    up(&exact, "the guarded constant")
}

pub(crate) fn check(
    class: &ProblemClass,
    fallback: &Certified,
    allowance: f64,
    rate: f64,
    claimed: f64,
) -> Result<(), Refusal> {
    require(fallback.guard().is_none(), || "the fallback is itself guarded".into())?;
    require(fallback.problem_class() == class, || {
        "the fallback is certified for another kind, set, mu, lipschitz or shape".into()
    })?;
    require(allowance.is_finite() && allowance >= 1.0, || {
        format!("the allowance is {allowance:?}, but must be at least 1")
    })?;
    require(rate >= fallback.rate_per_evaluation(), || {
        format!(
            "the fallback proves {:?} per evaluation, not {rate:?}",
            fallback.rate_per_evaluation()
        )
    })?;
    let needed = constant(fallback, allowance, rate)?;
    require(claimed >= needed, || {
        format!("the guard proves the constant {needed:?}, not {claimed:?}")
    })
}
