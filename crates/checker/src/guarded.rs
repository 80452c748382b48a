//! The bounds for a guarded run and for a head start. Their proofs are in `docs/mathematics.md`.

use constraints::description::{MAX_LENGTH, ProblemClass};
use dashu_ratio::RBig;

use crate::certified::HAND_OVER;
use crate::model::Scalar;
use crate::refusal::require;
use crate::rounding::{power_up, up};
use crate::{Certified, Refusal};

/// 8κ²D²C/ρₑ⁴, rounded upward. `allowance` is finite and `rate` is between 0 and 1.
pub(crate) fn constant(fallback: &Certified, allowance: f64, rate: f64) -> Result<f64, Refusal> {
    let constants = fallback.class().constants;
    let kappa = RBig::of(constants.lipschitz()) / RBig::of(constants.mu());
    let exact = RBig::of(8.0) * (kappa * RBig::of(allowance)).sqr() * RBig::of(fallback.constant())
        / RBig::of(rate).sqr().sqr();
    up(&exact, "the guarded constant")
}

pub(crate) fn check_length(head_start: u64) -> Result<(), Refusal> {
    require((1..=MAX_LENGTH).contains(&head_start), || {
        format!("a head start has 1 to {MAX_LENGTH} evaluations, not {head_start}")
    })
}

/// C/ρₑᴴ⁺², rounded upward.
pub(crate) fn head_start_constant(fallback: &Certified, evaluations: u64) -> Result<f64, Refusal> {
    const WHAT: &str = "the constant of the head start";
    check_length(evaluations)?;
    let inverse = RBig::ONE / RBig::of(fallback.rate_per_evaluation());
    let power = power_up(&inverse, evaluations + HAND_OVER, WHAT)?;
    up(&(power * RBig::of(fallback.constant())), WHAT)
}

pub(crate) fn check_head_start(
    class: &ProblemClass,
    fallback: &Certified,
    evaluations: u64,
    claimed: f64,
) -> Result<(), Refusal> {
    check_fallback(class, fallback)?;
    let needed = head_start_constant(fallback, evaluations)?;
    require(claimed >= needed, || {
        format!("the head start proves the constant {needed:?}, not {claimed:?}")
    })
}

fn check_fallback(class: &ProblemClass, fallback: &Certified) -> Result<(), Refusal> {
    require(fallback.guard().is_none(), || "the fallback is itself guarded".into())?;
    require(fallback.problem_class() == class, || {
        "the fallback is certified for another kind, set, mu, lipschitz or shape".into()
    })
}

pub(crate) fn check(
    class: &ProblemClass,
    fallback: &Certified,
    allowance: f64,
    rate: f64,
    claimed: f64,
) -> Result<(), Refusal> {
    check_fallback(class, fallback)?;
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
