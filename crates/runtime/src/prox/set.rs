//! Closed convex sets, as a class describes them.

use std::fmt::Debug;
use std::sync::Arc;

use super::Block;
use crate::Error;

/// One kind of set, in whatever dimension it is given.
pub(super) trait Factor: Debug + Send + Sync {
    /// Whether it is anything less than the whole space.
    fn is_constrained(&self) -> bool {
        true
    }

    fn piece(&self, size: usize) -> Piece;
}

/// A factor in a given dimension.
pub(super) enum Piece {
    /// (lower, upper) for each coordinate.
    Bounds(Vec<(f64, f64)>),
    Block(Arc<dyn Block>),
}

/// A product of factors that is not empty.
#[derive(Clone, Debug)]
pub struct Set {
    /// Each with its number of unknowns, which only a lone factor may leave open.
    pub(super) factors: Vec<(Arc<dyn Factor>, Option<usize>)>,
}

impl Set {
    /// `size` is the number of unknowns, if the factor's own members fix it.
    pub(super) fn of(factor: impl Factor + 'static, size: Option<usize>) -> Self {
        Self { factors: vec![(Arc::new(factor), size)] }
    }

    pub fn product(blocks: Vec<Self>) -> Result<Self, Error> {
        if blocks.is_empty() {
            return Err(Error::new("blocks", "is empty. Give at least one set."));
        }
        if let Some(i) = blocks.iter().position(|block| block.size().is_none()) {
            let cause = "is missing. Say how many unknowns the block has.";
            return Err(Error::new(format!("blocks[{i}].size"), cause));
        }
        Ok(Self { factors: blocks.into_iter().flat_map(|block| block.factors).collect() })
    }

    /// The same set, for `size` unknowns only.
    pub fn with_size(mut self, size: usize) -> Result<Self, Error> {
        match self.size() {
            _ if size == 0 => Err(Error::new("size", "is 0. Give at least 1.")),
            Some(own) if own != size => Err(Error::new(
                "size",
                format!(
                    "is {size}, but the set's other members give it {own} unknowns. Make them agree."
                ),
            )),
            Some(_) => Ok(self),
            None => {
                self.factors.iter_mut().for_each(|factor| factor.1 = Some(size));
                Ok(self)
            }
        }
    }

    /// The number of unknowns, if the set fixes it.
    pub fn size(&self) -> Option<usize> {
        self.factors.iter().try_fold(0usize, |total, factor| Some(total.saturating_add(factor.1?)))
    }

    /// Whether the set is anything less than the whole space.
    pub fn is_constrained(&self) -> bool {
        self.factors.iter().any(|factor| factor.0.is_constrained())
    }

    /// Refuses a problem of another size than the set's.
    pub fn check_dimension(&self, dimension: usize) -> Result<(), Error> {
        match self.size() {
            Some(size) if size != dimension => Err(Error::new(
                "",
                format!("has {dimension} unknowns, but the set has {size}. Make the sizes agree."),
            )),
            _ => Ok(()),
        }
    }
}
