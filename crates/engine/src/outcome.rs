//! The documents that a tuning of either method ends with.

use checker::Certified;
use wire::cocktail::{AnyRecipe, Cocktail, Recipe};
use wire::names::{FORMAT, Stopped};
use wire::options::Options;
use wire::progress::{Curve, Curves, Progress};

use crate::Facts;
use crate::proved::Proved;

/// All that a tuning leaves.
pub struct Outcome {
    pub cocktail: Cocktail,
    pub certified: Proved,
    pub curves: Curves,
    pub progress: Progress,
}

impl Outcome {
    /// With no measurements.
    pub(crate) fn new(
        id: &str,
        facts: &Facts,
        (recipe, certified): (AnyRecipe, Proved),
        stopped: Stopped,
        curves: Curves,
        candidates: u64,
    ) -> Self {
        let tuple = recipe.parameters().tuple(recipe.scheme());
        let cocktail = Cocktail {
            format: recipe.forward().map_or(FORMAT, Recipe::format),
            tuning: id.to_owned(),
            recipe,
            evaluations_per_iteration: tuple.map_or(1, |own| own.evaluations()),
            training: None,
            validation: None,
            untuned: None,
            baselines: Vec::new(),
            best_value: None,
            fresh_value: None,
            choice: None,
            stopped,
            stale: false,
            warnings: facts.warnings(),
        };
        let best = curves.search.last().map(|last| last.best);
        let progress =
            Progress { stage: Some("done".into()), candidates, planned: candidates, best };
        Self { cocktail, certified, curves, progress }
    }

    /// The same for a tuple that runs on F, with its bound among the curves.
    pub(crate) fn bare(
        id: &str,
        (facts, options): (&Facts, &Options),
        (recipe, certified): (Recipe, Certified),
        stopped: Stopped,
        mut curves: Curves,
        candidates: u64,
    ) -> Self {
        let is_empty = recipe.at_horizon.is_some_and(|end| end.factor >= 1.0);
        let detail = "At this horizon the proof allows the distance to the solution to be no less than at the start, so nothing is promised there. Give a longer horizon, or use guarantee lyapunov.";
        // A floor is absolute, so it has no place among relative distances.
        curves.curves.extend(recipe.guarantee.evaluations.map(|promise| {
            let ends =
                [0.0, options.horizon.map_or(promise, |horizon| horizon.min(promise)) as f64];
            let points = ends.map(|j| (j, recipe.guarantee.bound(j)));
            curve("bound", certified.tuple().evaluations(), &points)
        }));
        let found = (AnyRecipe::Forward(Box::new(recipe)), Proved::Tuple(Box::new(certified)));
        let mut outcome = Self::new(id, facts, found, stopped, curves, candidates);
        outcome
            .cocktail
            .warnings
            .extend(is_empty.then(|| wire::Warning::new("empty_at_horizon", detail)));
        outcome
    }
}

pub(crate) fn curve(method: &str, evaluations_per_iteration: u32, points: &[(f64, f64)]) -> Curve {
    let (evaluations, errors) = points.iter().copied().unzip();
    Curve { method: method.to_owned(), evaluations_per_iteration, evaluations, errors }
}
