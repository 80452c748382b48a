//! What a guarantee covers.

use constraints::Constants;
use description::{Cut, ProblemClass, Term};

use crate::Fault;
use crate::names::Kind;

/// A constant may be off by this times L, so that a value copied from another tool passes.
pub const LEEWAY: f64 = 1e-9;

/// Whether one (μ, L) is outside another by more than the leeway of a declared constant.
pub fn exceeds((mu, lipschitz): (f64, f64), (least, largest): (f64, f64)) -> bool {
    // A tuple has only a relative σ to spare, on either side.
    let leeway = (2.0 * LEEWAY * largest).min(1e-3 * least);
    mu < least - leeway || lipschitz > largest + leeway
}

/// The class that these members of a document describe.
pub fn class_of(
    kind: Kind,
    constrained: bool,
    (mu, lipschitz): (f64, f64),
    shape: Option<&[[f64; 4]]>,
) -> Result<ProblemClass, Fault> {
    let (assumption, term) = (kind.into(), Term::of_set(constrained));
    let class = ProblemClass { assumption, term, constants: Constants::new(mu, lipschitz)? };
    let Some(shape) = shape else { return Ok(class) };
    Ok(class.with_shape(&shape.iter().copied().map(Cut::from_array).collect::<Vec<_>>())?)
}
