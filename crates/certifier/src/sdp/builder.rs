//! Puts a system of linear matrix inequalities together, and keeps track of where each part lies.

use std::ops::Range;

use linalg::Mat;

use super::cone::Cone;

/// One constraint: a matrix that must be positive semidefinite, or scalars that must be ≥ 0.
#[derive(Clone, Copy)]
pub(crate) enum Block {
    Matrix(usize),
    Scalars(usize),
}

#[derive(Default)]
pub(crate) struct Builder {
    orders: Vec<usize>,
    counts: Vec<usize>,
    variables: usize,
    /// What one unit of a variable adds to a block.
    terms: Vec<(Block, usize, Vec<f64>)>,
}

fn packed(order: usize) -> usize {
    order * (order + 1) / 2
}

impl Builder {
    pub(crate) fn matrix(&mut self, order: usize) -> Block {
        self.orders.push(order);
        Block::Matrix(self.orders.len() - 1)
    }

    pub(crate) fn scalars(&mut self, count: usize) -> Block {
        self.counts.push(count);
        Block::Scalars(self.counts.len() - 1)
    }

    /// New variables of either sign.
    pub(crate) fn free(&mut self, count: usize) -> Range<usize> {
        self.variables += count;
        self.variables - count..self.variables
    }

    /// New variables that must be ≥ 0.
    pub(crate) fn nonnegative(&mut self, count: usize) -> Range<usize> {
        let variables = self.free(count);
        for variable in variables.clone() {
            let own = self.scalars(1);
            self.add(own, variable, vec![1.0]);
        }
        variables
    }

    /// Adds `variable` times `entries`, which for a matrix are packed, to a block.
    pub(crate) fn add(&mut self, block: Block, variable: usize, entries: Vec<f64>) {
        self.terms.push((block, variable, entries));
    }

    pub(crate) fn variables(&self) -> usize {
        self.variables
    }

    pub(crate) fn cone(&self) -> Cone {
        Cone { orders: self.orders.clone(), scalars: self.counts.iter().sum() }
    }

    /// Where a block lies in a point of the cone, once all blocks are declared.
    pub(crate) fn rows(&self, block: Block) -> Range<usize> {
        let matrices =
            |count: usize| self.orders[..count].iter().copied().map(packed).sum::<usize>();
        let (top, size) = match block {
            Block::Matrix(index) => (matrices(index), packed(self.orders[index])),
            Block::Scalars(index) => {
                let before: usize = self.counts[..index].iter().sum();
                (matrices(self.orders.len()) + before, self.counts[index])
            }
        };
        top..top + size
    }

    /// The point that has these blocks, and 0 in all others.
    pub(crate) fn point(&self, blocks: impl IntoIterator<Item = (Block, Vec<f64>)>) -> Vec<f64> {
        let mut point = vec![0.0; self.cone().size()];
        for (block, entries) in blocks {
            point[self.rows(block)].copy_from_slice(&entries);
        }
        point
    }

    /// The map from the variables to the blocks.
    pub(crate) fn map(&self) -> Mat {
        let mut map = Mat::zeros(self.cone().size(), self.variables);
        for (block, variable, entries) in &self.terms {
            let column = &mut map.col_mut(*variable)[self.rows(*block)];
            column.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry);
        }
        map
    }
}
