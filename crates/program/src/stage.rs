//! A method that runs on a splitting, until its point passes the test.

use constraints::Parameters;
use kernel::{Aligned, Layout};
use runtime::methods::{Form, Scheme};
use runtime::vector::norm;
use runtime::{Error, Method, Prox, Set, Term};

use crate::halpern::Halpern;
use crate::splitting::{Operator, Splitting};
use crate::trial::Trial;
use crate::{Model, Status};

/// A point is first tested once G is this many tolerances of the state, and whatever G is after so many evaluations.
const FIRST_TEST: (f64, f64) = (10.0, 64.0);

/// A residual this many times the first ends a run.
const BLOW_UP: f64 = 1e12;

/// G is rounding below the first of these shares of the state, and below the second once it has stopped falling.
const FLOOR: (f64, f64) = (2.0 * f64::EPSILON, 1e-12);

pub(crate) struct Stage {
    pub(crate) splitting: Splitting,
    /// `None` for Halpern's iteration.
    parameters: Option<Parameters>,
    pub(crate) method: Box<dyn Method>,
    free: Prox,
    /// Where the next run starts.
    pub(crate) state: Aligned,
}

impl Stage {
    pub(crate) fn new(
        model: &Model,
        operator: &Operator,
        parameters: Option<Parameters>,
    ) -> Result<Self, Error> {
        let splitting = Splitting::new(model, operator)?;
        let length = splitting.length();
        let method: Box<dyn Method> = match parameters {
            Some(own) => Box::new(Scheme::new(Layout::one(length), Form::of(&own.into()), 1.0)),
            None => Box::new(Halpern::new(length)),
        };
        Ok(Self {
            splitting,
            parameters,
            method,
            free: Prox::new(&Set::free(), length)?,
            state: Aligned::zeros(length),
        })
    }

    pub(crate) fn begin(&mut self) {
        self.method.init(0, &self.parameters.unwrap_or_default().into(), &self.state);
    }

    /// One evaluation. Gives ‖G‖ if that ends an iteration.
    #[inline]
    pub(crate) fn advance(&mut self, trial: &mut Trial) -> Option<f64> {
        let (state, out) = self.method.operands();
        self.splitting.evaluate(trial.model, trial.posed, state, out);
        trial.evaluations += 1.0;
        Some(self.method.step(Term::Known(&self.free))?.get(0).sqrt())
    }

    /// ‖G‖ at `state`, in one evaluation.
    pub(crate) fn residual(&mut self, trial: &mut Trial) -> f64 {
        self.begin();
        self.advance(trial);
        norm(self.method.probe().1)
    }

    /// Tests the point of the latest evaluation.
    pub(crate) fn test(&mut self, trial: &mut Trial) -> f64 {
        self.splitting.answer(trial.model, self.method.probe().0, trial.point);
        trial.test()
    }

    /// Runs from `state` for at most so many `evaluations`, and leaves its last point in the trial. Gives the status if
    /// it finds one, and otherwise that point's excess.
    pub(crate) fn run(&mut self, trial: &mut Trial, evaluations: f64) -> Result<Status, f64> {
        self.begin();
        let (start, end) = (trial.evaluations, trial.evaluations + evaluations);
        let (mut first, mut least, mut improved_at) = (f64::NAN, f64::INFINITY, 0.0);
        let (mut wanted, mut due, mut excess) = (f64::NAN, FIRST_TEST.1, f64::INFINITY);
        let stride = f64::from(self.method.evaluations());
        while trial.evaluations + stride <= end.min(trial.limit) {
            let Some(residual) = self.advance(trial).or_else(|| self.advance(trial)) else {
                continue;
            };
            let count = trial.evaluations - start;
            if first.is_nan() {
                (first, wanted) = (
                    residual,
                    FIRST_TEST.0 * trial.tolerance * norm(self.method.probe().0).max(residual),
                );
            }
            if residual < least {
                (least, improved_at) = (residual, count);
            }
            let is_last = trial.evaluations + stride > end.min(trial.limit)
                || ((count as u64).is_multiple_of(32) && !trial.may_go_on());
            if residual > wanted && count < due && !is_last && residual <= BLOW_UP * first {
                continue;
            }
            excess = self.test(trial);
            if excess <= 1.0 {
                return Ok(Status::Solved);
            }
            let (state, value) = self.method.probe();
            if count >= due
                && self
                    .splitting
                    .drift(value)
                    .is_some_and(|y| trial.witness.is_infeasible(trial.model, trial.posed, y))
            {
                return Ok(Status::Infeasible);
            }
            let size = norm(state);
            let is_rounding = residual <= FLOOR.0 * size
                || (count > 2.0 * improved_at + FIRST_TEST.1 && least <= FLOOR.1 * size);
            if is_rounding || residual.is_nan() || residual > BLOW_UP * first {
                return if is_rounding { Ok(Status::Precision) } else { Err(f64::INFINITY) };
            }
            (wanted, due) = (residual * (1.5 / excess).clamp(1e-3, 0.7), due.max(1.5 * count));
        }
        Err(excess)
    }
}
