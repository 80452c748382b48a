//! g in a given dimension. It is separable, so its prox is taken piece by piece.

use std::ops::Range;
use std::sync::Arc;

use super::l1::shrunk;
use super::set::Piece;
use super::{Block, Outer, Set};
use crate::Error;

#[derive(Clone, Debug)]
pub struct Prox {
    bounds: Vec<(f64, f64)>,
    blocks: Vec<(Range<usize>, Arc<dyn Block>)>,
    l1: Vec<f64>,
}

/// A derivative of the prox: diag(`diagonal`) − Σlrᵀ, each pair given with its first index.
pub struct Derivative {
    pub diagonal: Vec<f64>,
    pub corrections: Vec<(usize, Outer)>,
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
        let l1 = set.l1.iter().flat_map(|weights| (0..dimension).map(|i| weights.at(i))).collect();
        Ok(Self { bounds, blocks, l1 })
    }

    /// The prox of u ↦ g(`scales`∘u). The scales within a round block are equal.
    pub fn scaled(&self, scales: &[f64]) -> Self {
        let block = |(range, block): &(Range<usize>, Arc<dyn Block>)| {
            (range.clone(), block.scaled(&scales[range.clone()]))
        };
        Self {
            bounds: self
                .bounds
                .iter()
                .zip(scales)
                .map(|((low, high), s)| (low / s, high / s))
                .collect(),
            blocks: self.blocks.iter().map(block).collect(),
            l1: self.l1.iter().zip(scales).map(|(weight, s)| weight * s).collect(),
        }
    }

    /// 1/Mᵢᵢ from the `diagonal` of M, and within a ball or a cone the inverse of the block's mean.
    pub fn jacobi_weights(&self, mut diagonal: Vec<f64>) -> Vec<f64> {
        for block in self.round_blocks() {
            let mean = diagonal[block.clone()].iter().sum::<f64>() / block.len() as f64;
            diagonal[block].fill(mean);
        }
        diagonal.into_iter().map(|d| 1.0 / d).collect()
    }

    /// The coordinates that can only be scaled all alike.
    pub fn round_blocks(&self) -> impl Iterator<Item = Range<usize>> {
        self.blocks.iter().filter(|block| block.1.is_round()).map(|block| block.0.clone())
    }

    /// The weight of each coordinate. Empty if there is no such term.
    pub fn l1(&self) -> &[f64] {
        &self.l1
    }

    /// Whether the prox does no more than hold each coordinate within its bounds.
    pub fn only_clamps(&self) -> bool {
        self.blocks.is_empty() && self.l1.is_empty()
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
        self.bounds.is_empty() && self.only_clamps()
    }

    /// Replaces x by the prox of `step`·g at x, which for a step of 0 or less is the projection on
    /// the set. A NaN stays a NaN.
    pub fn apply(&self, step: f64, x: &mut [f64]) {
        x.iter_mut().zip(&self.l1).for_each(|(x, weight)| *x = shrunk(*x, step.max(0.0) * weight));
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
        let each =
            self.blocks.iter().map(|(range, block)| block.rounding_scale(&x[range.clone()], reach));
        each.fold(0.0, f64::max) * (self.blocks.len() as f64).sqrt()
    }

    /// Of [`Prox::apply`], at x.
    pub fn derivative(&self, step: f64, x: &[f64]) -> Derivative {
        let (mut diagonal, mut corrections) = (vec![1.0; x.len()], Vec::new());
        for (i, slope) in diagonal.iter_mut().enumerate() {
            let by = self.l1.get(i).map_or(0.0, |weight| step * weight);
            let (moved, (lower, upper)) =
                (shrunk(x[i], by), *self.bounds.get(i).unwrap_or(&UNBOUNDED));
            *slope = f64::from(x[i].abs() >= by && lower < moved && moved < upper);
        }
        for (range, block) in &self.blocks {
            let own = block.derivative(&x[range.clone()], &mut diagonal[range.clone()]);
            corrections.extend(own.into_iter().map(|outer| (range.start, outer)));
        }
        Derivative { diagonal, corrections }
    }
}
