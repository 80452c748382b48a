//! From a tuple to a certificate that the exact checker has accepted.

use std::panic::{AssertUnwindSafe, catch_unwind};

use checker::{Certificate, Certified};
use constraints::description::{ProblemClass, Tuple};

use crate::constant::{Proposal, complete};
use crate::{Attempt, Goal, LyapunovSdp, NoisyTuple, Unknown, Witness};

/// How close to the best provable 1 − ρ a certificate comes.
const PRECISION: f64 = 2e-3;

/// See [`prove_sharply`]: the share of the best 1 − ρ, and the most that it may add to a promise.
const SHARP: f64 = 0.9905;
const PRICE: f64 = 1.025;

/// The best that a Lyapunov function proves for `tuple`.
pub fn prove(class: &ProblemClass, tuple: &Tuple, goal: Goal) -> Result<Certified, Unknown> {
    caught(|| search(class, tuple, goal, false))
}

/// The same for one who asks for a tuple's rate as well as its promise. The promise is flat around
/// its least, so a rate within 1% of the best is taken where that adds no more than 2.5% to it.
pub fn prove_sharply(
    class: &ProblemClass,
    tuple: &Tuple,
    goal: Goal,
) -> Result<Certified, Unknown> {
    caught(|| search(class, tuple, goal, true))
}

/// A floor has no promise to be weighed against, so this takes no goal.
pub fn prove_under_noise(class: &ProblemClass, tuple: &Tuple) -> Result<Certified, Unknown> {
    caught(|| NoisyTuple::new(class, tuple, PRECISION)?.for_itself().ok_or(Unknown::Unconfirmed))
}

fn caught(search: impl FnOnce() -> Result<Certified, Unknown>) -> Result<Certified, Unknown> {
    catch_unwind(AssertUnwindSafe(search)).unwrap_or(Err(Unknown::Unconfirmed))
}

fn search(
    class: &ProblemClass,
    tuple: &Tuple,
    goal: Goal,
    sharply: bool,
) -> Result<Certified, Unknown> {
    if class.noise.is_some() {
        return prove_under_noise(class, tuple);
    }
    let witness = Witness::of(class, tuple);
    let sdp = LyapunovSdp::new(class, tuple, &witness)?;
    let floor = (1e-3 * witness.gap().min(class.constants.sigma())).max(1e-14);
    let best = sdp.best(floor, PRECISION).ok_or(Unknown::NoFunction)?;
    let check = |Proposal { gap, constant, proof, .. }| {
        Certificate::lyapunov(*class, *tuple, 1.0 - gap, constant, proof).verify().ok()
    };
    let confirm = |attempt: &Attempt| check(complete(&sdp, attempt, 0.02)?);
    // A slower rate has a wider margin, which rounding is less likely to undo.
    let retreat = |share: f64| confirm(&sdp.attempt(best.gap * share).filter(Attempt::succeeded)?);
    let (least, gap) = (sdp.least_promises(goal, &best), SHARP * best.limit.unwrap_or(best.gap));
    let sharp = least.first().filter(|least| sharply && least.gap < gap).and_then(|least| {
        sdp.propose(gap).filter(|sharp| PRICE * sharp.speed(goal) >= least.speed(goal))
    });
    let wanted = sharp.into_iter().chain(least).find_map(check);
    wanted.or_else(|| [0.995, 0.95, 0.5].into_iter().find_map(retreat)).ok_or(Unknown::Unconfirmed)
}
