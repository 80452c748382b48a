//! The best tuple of a scheme by any measure, with no proof: the search of the paper's experiments.

use constraints::description::{Setting, Tuple};
use rayon::prelude::*;

use crate::heuristics::Effort;
use crate::heuristics::chart::GUARDED_REACH;
use crate::search::{Candidate, FAILED, Objective, search};
use crate::spaces::Scale;

struct Measure<F> {
    value: F,
    best: Option<(Tuple, f64)>,
}

impl<F: Fn(Tuple) -> Option<f64> + Sync> Objective for Measure<F> {
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>> {
        let values: Vec<_> = candidates.par_iter().map(|own| (self.value)(own.tuple)).collect();
        let valued =
            candidates.iter().zip(&values).filter_map(|(own, value)| Some((own.tuple, (*value)?)));
        self.best = self.best.into_iter().chain(valued).min_by(|a, b| a.1.total_cmp(&b.1));
        Some(values.into_iter().map(|value| value.unwrap_or(FAILED)).collect())
    }
}

/// The tuple of least `value`, which is positive, or `None` for one that fails.
pub fn minimise(setting: Setting, value: impl Fn(Tuple) -> Option<f64> + Sync) -> Option<Tuple> {
    let spaces = Scale::of_class(&setting.class).spaces(setting.scheme, GUARDED_REACH);
    let mut measure = Measure { value, best: None };
    search(&spaces, &Effort::BATCHED, 0, &mut measure);
    measure.best.map(|best| best.0)
}
