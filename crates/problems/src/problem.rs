//! An operator on a set, with a start.

use std::collections::HashSet;
use std::sync::Arc;

use runtime::vector::{norm, norm_of_terms, range};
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

    /// The problem of an operator that is scaled already, if it has `scales`. Its g and its start are still to be set.
    pub fn of_parts(operator: Operator, like: &Prox, scales: Option<Arc<[f64]>>) -> Self {
        Self {
            start: vec![0.0; operator.dimension()],
            operator,
            prox: Arc::new(like.clone()),
            scales,
        }
    }

    /// Each of these three takes what the user gave, and scales it.
    pub fn set_offset(&mut self, offset: &[f64]) {
        let Operator::Affine(affine) = &mut self.operator else { return };
        affine.offset.copy_from_slice(offset);
        for (q, &scale) in affine.offset.iter_mut().zip(self.scales.as_deref().unwrap_or_default())
        {
            *q = scaled_entry(*q, scale);
        }
    }

    /// The `start` is in the set.
    pub fn set_start(&mut self, start: &[f64]) {
        self.start.copy_from_slice(start);
        self.start
            .iter_mut()
            .zip(self.scales.as_deref().unwrap_or_default())
            .for_each(|(z, s)| *z /= s);
    }

    /// See [`Prox::assign`].
    pub fn set_term(&mut self, term: &Prox) {
        Arc::make_mut(&mut self.prox).assign(term, self.scales.as_deref());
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
    pub fn perturbed(&self, index: u64) -> Self {
        let mut other = self.clone();
        // The stream's name decides its numbers, so it never changes.
        other.operator.perturb(index, &mut Stream::new("twin", &[index]));
        other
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

    fn summing_error(&self) -> f64 {
        self.matrix().map_or(0.0, Matrix::summing_error)
    }

    fn close_value(&self, x: &[f64], out: &mut [f64]) {
        if let Some(affine) = self.operator.as_affine() {
            affine.matrix.apply_closely(&affine.offset, x, out);
        }
    }

    fn known_prox(&self) -> Option<&Prox> {
        Some(&self.prox)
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
        let (step, l1, lower, upper) =
            (1.0 / lipschitz, self.prox.l1(), self.prox.lower(), self.prox.upper());
        // A coordinate that F pushes firmly past its bound is clamped without rounding.
        let is_moving = |i: usize, constant: f64| {
            let (target, firm) = (x[i] - value[i] * step, 1e-12 * (constant.abs() * step + size));
            let by = l1.get(i).map_or(0.0, |weight| weight * step);
            let is_held = !lower.is_empty()
                && (target + by < lower[i] - firm) | (target - by > upper[i] + firm);
            !is_held & (target.abs() >= by - firm)
        };
        let shrinking = l1.iter().enumerate().filter(|&(i, _)| x[i] != 0.0 && is_moving(i, 0.0));
        let constant_part = self.operator.constant_part(lipschitz, &is_moving)
            + norm_of_terms(shrinking.map(|own| *own.1));
        // Below the least normal number, rounding is absolute, in the user's unknowns too.
        let underflow = if size + constant_part > 0.0 {
            let unscaling = self.scales().map_or(0.0, |scales| 1.0 / range(scales).1);
            let count = x.len() as f64 * (1.0 + step + unscaling);
            // Arithmetic on such numbers is very slow, and they count only beside tiny ones.
            if size + constant_part * step > 1e-280 * count { 0.0 } else { 1e-323 * count }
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
