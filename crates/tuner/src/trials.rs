//! A search whose values come from outside.
//!
//! No state is kept between calls. The search is run again from its seed against the results so
//! far, until it needs one that it does not have.

use std::collections::HashMap;

use checker::Certified;
use description::{ProblemClass, Tuple};
use rayon::prelude::*;

use crate::face::Scale;
use crate::fitting::{Requirement, refused};
use crate::footing::Footing;
use crate::heuristics::{Effort, work};
use crate::search::{Candidate, FAILED, Objective, Optimiser, Stopped, bits, search};
use crate::strategy::Claim;
use crate::{Error, Guarantee, Options, Unmonitored};

/// The default number of trials.
pub const BUDGET: u64 = 60;

/// What comes next.
#[derive(Debug)]
pub enum Next {
    /// Tuples to try, at least one, in any order and at the same time.
    Try(Vec<Certified>),
    Finished(Stopped),
}

struct Replay<'a> {
    requirement: Requirement<'a>,
    results: HashMap<Vec<u64>, Option<f64>>,
    /// Trials that may still be asked for.
    left: usize,
    wanted: Vec<Certified>,
}

impl Replay<'_> {
    /// A tuple's certificate, or else its value. Only a certified tuple becomes a trial.
    fn admit(&self, tuple: &Tuple) -> Result<Certified, f64> {
        let strategy = self.requirement.strategy;
        let least = self.requirement.least_shortfall(tuple);
        let shortfall =
            if least > 0.0 { least } else { self.requirement.shortfall(tuple, None).value };
        let certified = (shortfall == 0.0).then(|| strategy.certify(tuple)).flatten();
        certified.filter(|certified| self.requirement.admits(certified)).ok_or(refused(shortfall))
    }
}

impl Objective for Replay<'_> {
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>> {
        let value =
            |candidate: &Candidate| match self.results.get(&bits(&candidate.tuple)) {
                // A result may have any sign and size. Only its order matters.
                Some(result) => Err(result
                    .map_or(2.0 * FAILED, |value| 1000.0 + value.asinh().clamp(-800.0, 800.0))),
                None => self.admit(&candidate.tuple),
            };
        let valued: Vec<_> = candidates.par_iter().map(value).collect();
        let values = valued.iter().map(|valued| valued.as_ref().err().copied()).collect();
        self.wanted = valued.into_iter().flatten().take(self.left).collect();
        values
    }
}

/// `results` has every tuple that was asked for so far, with its value or `None` if it failed.
pub fn next(
    class: ProblemClass,
    options: &Options,
    results: &[(Tuple, Option<f64>)],
) -> Result<Next, Error> {
    let budget = options.budget.unwrap_or(BUDGET);
    let left = usize::try_from(budget).unwrap_or(usize::MAX).saturating_sub(results.len());
    if left == 0 {
        return Ok(Next::Finished(Stopped::Budget));
    }
    // A job's own noise would trip a guard, so left to choose, trials take a Lyapunov function.
    let guarantee = options.guarantee.unwrap_or(Guarantee::Lyapunov);
    let claim = Claim::new(class, guarantee, options, options.tolerance);
    let footing = Footing::new(guarantee, claim, None, options, &Unmonitored)?;
    let (requirement, first) =
        (Requirement::new(&footing, options.max_slowdown), footing.best.certified.clone());
    let results: HashMap<_, _> =
        results.iter().map(|(tuple, value)| (bits(tuple), *value)).collect();
    let is_first_round = !results.contains_key(&bits(&first.full_tuple()));
    let faces = footing.strategy.faces(Scale::of_class(&class), Optimiser::Simplices);
    // Many candidates are refused without a trial, so the search itself has no budget.
    let sized = Effort::TRIALS.within(budget.max(work::LEAST_TRIALS), faces.len());
    let effort = Effort { budget: u64::MAX, ..sized };
    let mut replay = Replay { requirement, results, left, wanted: Vec::new() };
    search(&faces, &effort, options.seed, &mut replay);
    let mut wanted = replay.wanted;
    if is_first_round {
        wanted.retain(|certified| certified.full_tuple() != first.full_tuple());
        wanted.insert(0, first);
        wanted.truncate(left);
    }
    Ok(if wanted.is_empty() { Next::Finished(Stopped::Converged) } else { Next::Try(wanted) })
}
