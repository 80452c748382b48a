//! A cocktail that has been read, and the settings that it is run with.

use std::sync::Arc;

use runtime::Until;
use wire::runnable::Runnable;
use wire::runnable_splitting::RunnableSplitting;

use crate::error::{Error, input};

/// A tuple with its guarantee and its guard.
#[derive(Clone, Debug)]
pub struct Cocktail(pub(crate) Method);

#[derive(Clone, Debug)]
pub(crate) enum Method {
    Forward(Arc<Runnable>),
    Splitting(Arc<RunnableSplitting>),
}

impl Cocktail {
    /// Reads a cocktail file. Unknown members are ignored, and a newer format is refused.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let file = wire::runnable::read(text.as_bytes()).map_err(input)?;
        let method = match file["method"] == "splitting" {
            true => RunnableSplitting::from_value(file).map(|own| Method::Splitting(Arc::new(own))),
            false => Runnable::from_value(file).map(|own| Method::Forward(Arc::new(own))),
        };
        method.map(Self).map_err(input)
    }

    /// Whether it runs on the residual of a splitting. Only a [`crate::Solver`] and [`crate::solve_many`] can then run it.
    pub fn is_splitting(&self) -> bool {
        matches!(self.0, Method::Splitting(_))
    }

    pub(crate) fn forward(&self) -> Result<&Arc<Runnable>, Error> {
        match &self.0 {
            Method::Forward(own) => Ok(own),
            Method::Splitting(_) => Err(input(wire::runnable::needs_forward())),
        }
    }

    pub(crate) fn set(&self) -> Result<runtime::Set, Error> {
        let problem = self
            .forward()?
            .own_problem("Give it, with Problem::from_json or Problem::from_fn_on_set.");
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

    /// 100 million by default, or if no tolerance is given either, the cocktail's horizon. For a splitting it is the
    /// head start, 20,000 more, and four times any promise.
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
