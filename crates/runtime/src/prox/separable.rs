//! g in a given dimension. It is separable, so its prox is taken piece by piece.

use std::ops::Range;
use std::sync::Arc;

use super::set::Piece;
use super::{Block, Set};
use crate::Error;

#[derive(Clone, Debug)]
pub struct Prox {
    bounds: Vec<(f64, f64)>,
    blocks: Vec<(Range<usize>, Arc<dyn Block>)>,
}

/// A derivative of the prox: diag(`diagonal`) − Σwwᵀ, each w given with its first index.
pub struct Derivative {
    pub diagonal: Vec<f64>,
    pub corrections: Vec<(usize, Vec<f64>)>,
}

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl Prox {
    pub fn new(set: &Set, dimension: usize) -> Result<Self, Error> {
        set.check_dimension(dimension)?;
        let (mut bounds, mut blocks) = (Vec::with_capacity(dimension), Vec::new());
        for (factor, size) in &set.factors {
            let range = bounds.len()..bounds.len() + size.unwrap_or(dimension);
            match factor.piece(range.len()) {
                Piece::Bounds(own) => bounds.extend(own),
                Piece::Block(block) => {
                    bounds.resize(range.end, UNBOUNDED);
                    blocks.push((range, block));
                }
            }
        }
        if bounds.iter().all(|&bounds| bounds == UNBOUNDED) {
            bounds = Vec::new();
        }
        Ok(Self { bounds, blocks })
    }

    /// (lower, upper) for each coordinate. Empty if no coordinate has a bound of its own.
    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// The coordinates that are projected together. They have no bounds of their own.
    pub fn blocks(&self) -> &[(Range<usize>, Arc<dyn Block>)] {
        &self.blocks
    }

    /// Whether g is 0.
    pub fn is_identity(&self) -> bool {
        self.bounds.is_empty() && self.blocks.is_empty()
    }

    /// Replaces x by the prox of `step`·g at x, which for a set is the same at every step. A NaN
    /// stays a NaN.
    pub fn apply(&self, _step: f64, x: &mut [f64]) {
        for (x, &(lower, upper)) in x.iter_mut().zip(&self.bounds) {
            *x = if *x < lower { lower } else { *x };
            *x = if *x > upper { upper } else { *x };
        }
        for (range, block) in &self.blocks {
            block.project(&mut x[range.clone()]);
        }
    }

    /// See [`Block::rounding_scale`].
    pub fn rounding_scale(&self, x: &[f64], reach: f64) -> f64 {
        self.blocks
            .iter()
            .map(|(range, block)| block.rounding_scale(&x[range.clone()], reach))
            .sum()
    }

    /// Of [`Prox::apply`], at x.
    pub fn derivative(&self, _step: f64, x: &[f64]) -> Derivative {
        let (mut diagonal, mut corrections) = (vec![1.0; x.len()], Vec::new());
        for ((slope, x), (lower, upper)) in diagonal.iter_mut().zip(x).zip(&self.bounds) {
            *slope = f64::from(lower < x && x < upper);
        }
        for (range, block) in &self.blocks {
            let own = block.derivative(&x[range.clone()], &mut diagonal[range.clone()]);
            corrections.extend(own.into_iter().map(|w| (range.start, w)));
        }
        Derivative { diagonal, corrections }
    }
}
