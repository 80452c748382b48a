//! An operator on a set, with a start.

use std::collections::HashSet;
use std::sync::Arc;

use runtime::vector::{norm, range};
use runtime::{Error, Inclusion, Prox, Set, check_vector};

use crate::operators::scaled_entry;
use crate::random::Stream;
use crate::{Matrix, Operator};

#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) operator: Operator,
    pub(crate) prox: Arc<Prox>,
    /// A point of the set.
    pub(crate) start: Vec<f64>,
    /// See [`Inclusion::scales`].
    pub(crate) scales: Option<Arc<[f64]>>,
}

/// The first of each group of problems whose operators share their data.
pub fn distinct<'a>(problems: impl IntoIterator<Item = &'a Problem>) -> Vec<&'a Problem> {
    let mut seen = HashSet::new();
    problems
        .into_iter()
        .filter(|problem| seen.insert(Arc::as_ptr(problem.operator.data())))
        .collect()
}

impl Problem {
    /// The start, 0 by default, is projected on the set.
    pub fn new(operator: Operator, set: &Set, start: Option<Vec<f64>>) -> Result<Self, Error> {
        let dimension = operator.dimension();
        let prox = Prox::new(set, dimension)?;
        let mut start = start.unwrap_or_else(|| vec![0.0; dimension]);
        check_vector("start", &start, dimension)?;
        prox.apply(0.0, &mut start);
        Ok(Self { operator, prox: Arc::new(prox), start, scales: None })
    }

    /// This affine problem with another offset and another start, both in the user's unknowns.
    pub fn with_offset(&self, offset: &[f64], start: &[f64]) -> Self {
        let scale = |i: usize| self.scales().map_or(1.0, |scales| scales[i]);
        let mut other = Self {
            start: start.iter().enumerate().map(|(i, z)| z / scale(i)).collect(),
            ..self.clone()
        };
        if let Operator::Affine(affine) = &mut other.operator {
            affine.offset =
                offset.iter().enumerate().map(|(i, &q)| scaled_entry(q, scale(i))).collect();
        }
        other
    }

    pub fn operator(&self) -> &Operator {
        &self.operator
    }

    /// M, if F(z) = Mz + q.
    pub fn matrix(&self) -> Option<&Matrix> {
        self.operator.as_affine().map(|affine| &*affine.matrix)
    }

    pub fn term(&self) -> &Prox {
        &self.prox
    }

    /// See [`Oracle::perturb`](crate::Oracle::perturb).
    pub fn twin(&self, index: u64) -> Self {
        let mut twin = self.clone();
        twin.operator.perturb(index, &mut Stream::new("twin", &[index]));
        twin
    }

    pub fn start(&self) -> &[f64] {
        &self.start
    }

    pub fn dimension(&self) -> usize {
        self.start.len()
    }

    /// F(x).
    pub fn value(&self, x: &[f64]) -> Vec<f64> {
        let mut value = vec![0.0; x.len()];
        self.evaluate(x, &mut value, &mut Vec::new());
        value
    }
}

impl Inclusion for Problem {
    fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        self.operator.evaluate(x, out, scratch);
    }

    fn close_value(&self, x: &[f64]) -> Option<Vec<f64>> {
        self.operator.as_affine().map(|affine| affine.close_value(x))
    }

    fn prox(&self, step: f64, x: &mut [f64]) {
        self.prox.apply(step, x);
    }

    fn scales(&self) -> Option<&[f64]> {
        self.scales.as_deref()
    }

    fn residual_noise(&self, x: &[f64], value: &[f64], lipschitz: f64) -> f64 {
        let row = (self.operator.stored() / x.len()).max(1) as f64;
        let (summing, size) = (row.sqrt().sqrt(), norm(x));
        // A coordinate that F pushes firmly past its bound is clamped without rounding.
        let is_moving = |i: usize, constant: f64| {
            let (target, firm) =
                (x[i] - value[i] / lipschitz, 1e-12 * (constant.abs() / lipschitz + size));
            let by = self.prox.l1().get(i).map_or(0.0, |weight| weight / lipschitz);
            let is_held = |&(lower, upper): &(f64, f64)| {
                target + by < lower - firm || target - by > upper + firm
            };
            !self.prox.bounds().get(i).is_some_and(is_held) && target.abs() >= by - firm
        };
        let constant_part = self.operator.constant_part(lipschitz, &is_moving);
        let shrinking =
            self.prox.l1().iter().enumerate().filter(|&(i, _)| x[i] != 0.0 && is_moving(i, 0.0));
        let constant_part = constant_part + norm(&shrinking.map(|own| *own.1).collect::<Vec<_>>());
        // Below the least normal number, rounding is absolute, in the user's unknowns too.
        let underflow = if size + constant_part > 0.0 {
            let unscaling = self.scales().map_or(0.0, |scales| 1.0 / range(scales).1);
            1e-323 * x.len() as f64 * (1.0 + 1.0 / lipschitz + unscaling)
        } else {
            0.0
        };
        // Scaling has rounded the problem's own numbers, and will round the answer.
        underflow
            + (if self.scales.is_some() { 6.0 } else { 2.0 })
                * f64::EPSILON
                * (size * summing
                    + constant_part / lipschitz
                    + self.prox.rounding_scale(x, norm(value) / lipschitz))
    }
}
