//! Ask and tell, for argmin's solvers.
//!
//! argmin has no such interface: a solver calls its cost function in the middle of a step, and its
//! `Executor` and observers see only whole steps of one solver. Many solvers must share a batch
//! here, and trials must resume from stored results. So a copy of the solver takes its step against
//! the values known so far, and is dropped if it asked for any other.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Problem};

use crate::spaces::Point;

pub(super) struct Lookup<'a> {
    known: &'a [(Point, f64)],
    asked: RefCell<Vec<(Point, Option<f64>)>>,
}

impl CostFunction for Lookup<'_> {
    type Param = Point;
    type Output = f64;

    fn cost(&self, point: &Point) -> Result<f64, Error> {
        let value = self.known.iter().rev().find(|known| known.0 == *point).map(|known| known.1);
        self.asked.borrow_mut().push((point.clone(), value));
        Ok(value.unwrap_or(f64::MAX))
    }
}

/// What `step` returns, and every point that it asked for, with its value if that is `known`.
pub(super) fn dry_run<'a, T>(
    known: &'a [(Point, f64)],
    step: impl FnOnce(&mut Problem<Lookup<'a>>) -> Result<T, Error>,
) -> (Option<T>, Vec<(Point, Option<f64>)>) {
    let mut problem = Problem::new(Lookup { known, asked: RefCell::default() });
    let outcome = step(&mut problem).ok();
    (outcome, problem.take_problem().map(|lookup| lookup.asked.into_inner()).unwrap_or_default())
}
