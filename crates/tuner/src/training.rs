//! The instances of a tuning, solved once and split into those for the search and those held out.

use constraints::description::ProblemClass;
use problems::Problem;
use problems::cases::Case;
use problems::random::Stream;
use rayon::prelude::*;
use runtime::Interrupt;

use crate::Options;
use crate::formulation::Formulation;
use crate::spaces::Scale;

pub(crate) struct Training {
    pub(crate) formulation: Formulation,
    /// Every instance, training ones first. None if interrupted.
    pub(crate) all: Vec<Case>,
    kept: usize,
    pub(crate) scale: Scale,
}

impl Training {
    /// The first `kept` problems are for training.
    pub(crate) fn new(
        formulation: Formulation,
        kept: usize,
        tolerance: f64,
        interrupt: Interrupt,
    ) -> Self {
        let class = formulation.class;
        let solve = |problem: &Problem| Case::new(problem.clone(), &class, tolerance, interrupt);
        let all: Vec<Case> =
            formulation.problems.par_iter().map(solve).collect::<Option<_>>().unwrap_or_default();
        let kept = kept.min(all.len());
        Self { scale: Scale::observed(&all[..kept], &class), formulation, all, kept }
    }

    pub(crate) fn class(&self) -> ProblemClass {
        self.formulation.class
    }

    pub(crate) fn cases(&self) -> &[Case] {
        &self.all[..self.kept]
    }

    pub(crate) fn held_out(&self) -> &[Case] {
        &self.all[self.kept..]
    }
}

/// For each of so many instances, whether it is kept for validation.
pub(crate) fn held_out(count: usize, share: f64, seed: u64) -> Vec<bool> {
    let held = ((share * count as f64).round() as usize)
        .max(usize::from(share > 0.0))
        .min(count.saturating_sub(1));
    let mut is_held: Vec<bool> = (0..count).map(|i| i < held).collect();
    Stream::new("holdout", &[seed]).shuffle(&mut is_held);
    is_held
}

/// Moves the validation instances to the end, and returns how many are left for training.
pub(crate) fn hold_out(problems: &mut Vec<Problem>, options: &Options) -> usize {
    let is_held = held_out(problems.len(), options.holdout, options.seed);
    let kept = is_held.iter().filter(|&&own| !own).count();
    let mut marked: Vec<_> = is_held.into_iter().zip(problems.drain(..)).collect();
    marked.sort_by_key(|marked| marked.0);
    problems.extend(marked.into_iter().map(|marked| marked.1));
    kept
}
