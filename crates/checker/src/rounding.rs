//! Exact numbers as doubles, on the safe side of a bound.

use dashu_ratio::RBig;

use crate::Refusal;
use crate::model::Scalar;
use crate::refusal::require;

/// The least double that is at least `exact`, which is `what` in a refusal.
pub(crate) fn up(exact: &RBig, what: &str) -> Result<f64, Refusal> {
    require(*exact <= RBig::of(f64::MAX), || format!("{what} is too large for a double"))?;
    let nearest = exact.to_f64().value();
    Ok(if RBig::of(nearest) < *exact { nearest.next_up() } else { nearest })
}

/// `base` to the power `count`, by squaring from the highest bit, and rounded upward at each bit.
pub(crate) fn power_up(base: &RBig, count: u64, what: &str) -> Result<RBig, Refusal> {
    (0..u64::BITS - count.leading_zeros()).rev().try_fold(RBig::ONE, |power, bit| {
        let next = if count >> bit & 1 == 1 { power.sqr() * base } else { power.sqr() };
        up(&next, what).map(RBig::of)
    })
}
