//! From a tuple to a certificate that the exact checker has accepted.

use std::panic::{AssertUnwindSafe, catch_unwind};

use checker::{Certificate, Certified};
use description::{ProblemClass, Tuple};

use crate::{Attempt, LyapunovSdp, Unknown, Witness, constant};

/// How close to the best provable 1 − ρ a certificate comes.
const PRECISION: f64 = 2e-3;

/// The best rate that a Lyapunov function proves for `tuple`.
pub fn prove(class: &ProblemClass, tuple: &Tuple) -> Result<Certified, Unknown> {
    catch_unwind(AssertUnwindSafe(|| search(class, tuple))).unwrap_or(Err(Unknown::Unconfirmed))
}

fn search(class: &ProblemClass, tuple: &Tuple) -> Result<Certified, Unknown> {
    let witness = Witness::of(class, tuple);
    let sdp = LyapunovSdp::new(class, tuple, &witness)?;
    let floor = (1e-3 * witness.gap().min(class.constants.sigma())).max(1e-14);
    let best = sdp.best(floor, PRECISION).ok_or(Unknown::NoFunction)?;
    let confirm = |attempt: &Attempt| {
        let (proof, constant) = constant::complete(&sdp, attempt)?;
        Certificate::lyapunov(*class, *tuple, 1.0 - attempt.gap, constant, proof).verify().ok()
    };
    // A slower rate has a wider margin, which rounding is less likely to undo.
    let retreat = |share: f64| confirm(&sdp.attempt(best.gap * share).filter(Attempt::succeeded)?);
    confirm(&best)
        .or_else(|| [0.995, 0.95, 0.5].into_iter().find_map(retreat))
        .ok_or(Unknown::Unconfirmed)
}
