//! A cocktail that has been read, and the settings that it is run with.

use std::sync::Arc;

use runtime::Until;
use wire::runnable::Runnable;

use crate::error::{Error, input};

/// A tuple with its guarantee and its guard.
#[derive(Clone, Debug)]
pub struct Cocktail(pub(crate) Arc<Runnable>);

impl Cocktail {
    /// Reads a cocktail file. Unknown members are ignored, and a newer format is refused.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Runnable::from_json(text.as_bytes()).map(|own| Self(Arc::new(own))).map_err(input)
    }

    pub(crate) fn set(&self) -> Result<runtime::Set, Error> {
        let problem =
            self.0.own_problem("Give it, with Problem::from_json or Problem::from_fn_on_set.");
        problem.and_then(|problem| problem.build()).map_err(input)
    }
}

/// When to stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub(crate) tolerance: Option<f64>,
    pub(crate) max_evaluations: Option<u64>,
    pub(crate) force: bool,
    threads: Option<usize>,
}

impl Settings {
    /// The error to prove, over the solution's distance from the projection of 0. It is from 1e-12 to 0.1. By default the cocktail's.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// 100 million by default, or if no tolerance is given either, the cocktail's horizon.
    pub fn max_evaluations(self, evaluations: u64) -> Self {
        Self { max_evaluations: Some(evaluations), ..self }
    }

    /// The most that many problems are solved on. By default, and for 0, as many as there are cores, or as
    /// the variable `RAYON_NUM_THREADS` says.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Runs even where the guarantee does not cover the problem. A [`crate::Solver`] takes this from its setup.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Internal: with the values that are given.
    #[doc(hidden)]
    pub fn of(tolerance: Option<f64>, max_evaluations: Option<u64>) -> Self {
        Self { tolerance, max_evaluations, ..Self::default() }
    }

    pub(crate) fn until(self, cocktail: &Runnable) -> Result<Until, Error> {
        cocktail.until(self.tolerance, self.max_evaluations).map_err(input)
    }

    /// For so many `shares` of work, each of which is worth a thread.
    pub(crate) fn thread_count(self, shares: usize) -> usize {
        match self.threads.filter(|&threads| threads > 0) {
            _ if shares <= 1 => 1,
            given => given.unwrap_or_else(rayon::current_num_threads).min(shares),
        }
    }
}
