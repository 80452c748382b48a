//! Diagonal scaling. Weights w replace F by w∘F, and each prox by that of the norm Σ xᵢ²/wᵢ.
//!
//! That is the plain scheme in the unknowns u = z/√w, so a problem is changed once, at the boundary,
//! and everything that runs it stays as it is.

use std::collections::HashMap;
use std::sync::Arc;

use runtime::vector::range;
use runtime::{Error, Prox};

use crate::Problem;

/// How a cocktail's problems are scaled.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    /// The same for every problem, or else each has its own [`Problem::jacobi_weights`].
    pub fixed: Option<Arc<[f64]>>,
    /// The most that the largest weight may be, in multiples of the least.
    pub spread: f64,
}

impl Scaling {
    /// The largest of `fixed` weights, with room for the rounding of their roots.
    pub fn largest(&self) -> Option<f64> {
        self.fixed.as_deref().map(|weights| range(weights).1 * (1.0 + 4.0 * f64::EPSILON))
    }
}

/// max w / min w, rounded upward.
pub fn spread(weights: &[f64]) -> f64 {
    let (least, largest) = range(weights);
    if least == largest { 1.0 } else { (largest / least).next_up() }
}

/// The √w, if the weights suit a problem with this prox and so many unknowns.
pub fn scales(weights: &[f64], prox: &Prox, dimension: usize) -> Result<Arc<[f64]>, Error> {
    let cause = if weights.len() != dimension {
        format!("has {} weights, but the problem has {dimension} unknowns.", weights.len())
    } else if !weights.iter().all(|w| (1e-200..=1e200).contains(w)) {
        "needs weights from 1e-200 to 1e200, and for jacobi a positive diagonal.".to_owned()
    } else if prox.round_blocks().any(|block| spread(&weights[block]) > 1.0) {
        "has unequal weights within a ball or a cone, whose projection needs them equal.".to_owned()
    } else {
        return Ok(weights.iter().map(|w| w.sqrt()).collect());
    };
    Err(Error::new("scaling", cause + " Tune a cocktail for this problem."))
}

impl Problem {
    /// See [`Prox::jacobi_weights`].
    pub fn jacobi_weights(&self) -> Vec<f64> {
        self.prox.jacobi_weights(self.operator.diagonal())
    }

    /// This problem, which is not scaled yet, in the unknowns z/√w.
    pub fn scaled(&self, weights: &[f64]) -> Result<Self, Error> {
        let scales = scales(weights, &self.prox, self.dimension())?;
        let (operator, prox) =
            (self.operator.scaled(&scales, None), Arc::new(self.prox.scaled(&scales)));
        Ok(Self { operator, prox, start: self.scaled_start(&scales), scales: Some(scales) })
    }

    /// The same as `other`, which is another with this data and a like set, once scaled.
    fn scaled_like(&self, other: &Self) -> Self {
        let scales = other.scales.as_deref().unwrap_or_default();
        let operator = self.operator.scaled(scales, Some(&other.operator));
        let (prox, start) = (Arc::new(self.prox.scaled(scales)), self.scaled_start(scales));
        Self { operator, prox, start, scales: other.scales.clone() }
    }

    fn scaled_start(&self, scales: &[f64]) -> Vec<f64> {
        self.start.iter().zip(scales).map(|(z, s)| z / s).collect()
    }
}

/// `problems`, whose sets differ only in their numbers, under `fixed` weights or their own. Those that share a matrix
/// share its scaled form.
pub fn scale_all(problems: &[Problem], fixed: Option<&[f64]>) -> Result<Vec<Problem>, Error> {
    let (mut firsts, mut all) = (HashMap::new(), Vec::<Problem>::new());
    for problem in problems {
        let first = *firsts.entry(Arc::as_ptr(problem.operator.data())).or_insert(all.len());
        all.push(match (all.get(first), fixed) {
            (Some(first), _) => problem.scaled_like(first),
            (None, Some(weights)) => problem.scaled(weights)?,
            (None, None) => problem.scaled(&problem.jacobi_weights())?,
        });
    }
    Ok(all)
}
