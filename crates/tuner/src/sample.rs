//! The training cases that a search races on.

use constraints::description::Tuple;
use problems::cases::Case;
use runtime::{Interrupt, Plan};

use crate::heuristics::race::FIRST_STAGE;
use crate::heuristics::work::{PROVED_CASES, SHARE_SEEN, settled};

/// The indices of at most `most` of `count` things, evenly spaced from the first.
pub fn spaced(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |k| k * count / taken)
}

/// At most `most` of the cases that do not start at their solutions.
pub(crate) fn of(cases: &[Case], most: usize) -> Vec<Case> {
    let useful: Vec<&Case> = cases.iter().filter(|case| !case.is_trivial()).collect();
    spaced(useful.len(), most).map(|k| useful[k].clone()).collect()
}

/// The cases and the longest run of a search under a Lyapunov function, whose best rate has this
/// `plan` and `promise`. With a `rival`, only runs about as short as its own matter.
pub(crate) fn for_proofs(
    cases: &[Case],
    plan: Plan,
    promise: f64,
    rival: Option<Tuple>,
    interrupt: Interrupt,
) -> (Vec<Case>, f64) {
    let (sample, settled) = (of(cases, PROVED_CASES.0), settled(plan.tuple));
    let plan = rival.map_or(plan, |tuple| Plan { tuple, ..plan });
    let glance = |case: &Case| case.trace(plan, settled, interrupt)?.cost.evaluations();
    match sample.iter().take(FIRST_STAGE).filter_map(glance).reduce(f64::min) {
        // So short a look misses the slow modes, which the promise does not.
        Some(cost) if cost > settled => {
            let seen = SHARE_SEEN * if rival.is_some() { cost } else { promise };
            (of(cases, PROVED_CASES.1), settled.max(seen.floor()))
        }
        _ => (sample, settled),
    }
}
