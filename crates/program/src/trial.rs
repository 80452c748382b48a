//! One solve as its stages see it: the point under test, the best so far, and what may still be spent.

use runtime::Interrupt;

use crate::Model;
use crate::optimality::Residuals;
use crate::posed::{Point, Posed};
use crate::witness::Witness;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Solved,
    Infeasible,
    Unbounded,
    InfeasibleOrUnbounded,
    Limit,
    Precision,
}

/// Takes the place of a program's test. It gives a point's error over what is allowed, so that 1 or less is accepted.
pub type Judge<'a> = &'a mut dyn FnMut(&[f64]) -> f64;

pub(crate) struct Trial<'a, 'j> {
    pub(crate) model: &'a Model,
    pub(crate) posed: &'a Posed,
    pub(crate) point: &'a mut Point,
    pub(crate) residuals: &'a mut Residuals,
    pub(crate) witness: &'a mut Witness,
    /// Of the points that failed, the one of the `least` excess.
    pub(crate) best: &'a mut Point,
    pub(crate) least: f64,

    pub(crate) judge: Option<Judge<'j>>,
    pub(crate) tolerance: f64,
    /// The multiply-adds that count as one evaluation.
    pub(crate) evaluation_work: f64,
    pub(crate) evaluations: f64,
    /// The count at which the present stage must end.
    pub(crate) limit: f64,
    pub(crate) interrupt: Interrupt<'a>,
}

impl Trial<'_, '_> {
    /// The point's error over what is allowed. Unless that accepts it, the residuals are the point's.
    pub(crate) fn test(&mut self) -> f64 {
        let judged = self
            .judge
            .as_mut()
            .map(|judge| judge(&self.point.x[..self.model.structure.unknowns()]));
        let mut own = || {
            self.residuals.test(self.model, self.posed, self.point, self.tolerance) / self.tolerance
        };
        let excess = match judged {
            Some(excess) if excess <= 1.0 => return excess,
            Some(excess) => (own(), excess).1,
            None => own(),
        };
        if excess > 1.0 && excess < self.least {
            self.best.assign(self.point);
            self.least = excess;
        }
        if excess.is_nan() { f64::INFINITY } else { excess }
    }

    pub(crate) fn has_residuals(&self) -> bool {
        self.residuals.are_known
    }

    /// Puts each unknown of an affine problem that has a multiplier exactly on its bound.
    pub(crate) fn snap(&mut self) {
        if self.model.structure.is_affine() {
            let bounds = self.posed.lower.iter().zip(self.posed.upper.iter());
            for ((x, &y), (&lower, &upper)) in
                self.point.x.iter_mut().zip(self.point.y.iter()).zip(bounds)
            {
                *x = if y > 0.0 {
                    upper
                } else if y < 0.0 {
                    lower
                } else {
                    *x
                };
            }
        }
    }

    /// In evaluations.
    pub(crate) fn left(&self) -> f64 {
        self.limit - self.evaluations
    }

    /// Counts so many multiply-adds.
    pub(crate) fn spend(&mut self, work: f64) {
        self.evaluations = (self.evaluations + work / self.evaluation_work).min(self.limit);
    }

    /// Ends every stage if the caller has had enough, and gives whether this one has evaluations left.
    pub(crate) fn may_go_on(&mut self) -> bool {
        if (self.interrupt)() {
            self.limit = self.evaluations;
        }
        self.left() >= 1.0
    }
}
