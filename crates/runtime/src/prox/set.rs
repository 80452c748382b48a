//! Closed convex sets, as a class describes them.

use std::fmt::Debug;
use std::sync::Arc;

use super::Numbers;
use crate::Error;

/// (l, r) in a matrix lrᵀ of rank one.
pub type Outer = (Vec<f64>, Vec<f64>);

/// Of a set whose coordinates are projected together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Ball,
    Cone,
    Simplex,
}

/// One kind of set, in whatever dimension it is given.
pub(super) trait Factor: Debug + Send + Sync {
    /// Whether it is anything less than the whole space.
    fn is_constrained(&self) -> bool {
        true
    }

    fn is_box(&self) -> bool {
        false
    }

    /// Why it cannot have so many unknowns, with the remedy.
    fn check_size(&self, _size: usize) -> Result<(), &'static str> {
        Ok(())
    }

    fn piece(&self, size: usize) -> Piece;
}

/// A factor in a given dimension.
pub(super) enum Piece {
    /// (lower, upper) for each coordinate.
    Bounds(Vec<(f64, f64)>),
    /// With its numbers.
    Block(Kind, Vec<f64>),
}

/// A product of factors that is not empty, and on a box perhaps an l1 term: together, g.
#[derive(Clone, Debug)]
pub struct Set {
    /// Each with its number of unknowns, which only a lone factor may leave open.
    pub(super) factors: Vec<(Arc<dyn Factor>, Option<usize>)>,
    pub(super) l1: Option<Numbers>,
}

impl Set {
    /// `size` is the number of unknowns, if the factor's own members fix it.
    pub(super) fn of(factor: impl Factor + 'static, size: Option<usize>) -> Self {
        Self { factors: vec![(Arc::new(factor), size)], l1: None }
    }

    pub fn product(blocks: Vec<Self>) -> Result<Self, Error> {
        if blocks.is_empty() {
            return Err(Error::new("blocks", "is empty. Give at least one set."));
        }
        if let Some(i) = blocks.iter().position(|block| block.size().is_none()) {
            let cause = "is missing. Say how many unknowns the block has.";
            return Err(Error::new(format!("blocks[{i}].size"), cause));
        }
        Ok(Self { factors: blocks.into_iter().flat_map(|block| block.factors).collect(), l1: None })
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
                self.check_size(size)
                    .map_err(|cause| Error::new("size", format!("is {size}, but {cause}")))?;
                self.factors.iter_mut().for_each(|factor| factor.1 = Some(size));
                Ok(self)
            }
        }
    }

    /// The number of unknowns, if the set fixes it.
    pub fn size(&self) -> Option<usize> {
        self.factors.iter().try_fold(0usize, |total, factor| Some(total.saturating_add(factor.1?)))
    }

    /// For the factor whose size is open.
    fn check_size(&self, size: usize) -> Result<(), &'static str> {
        let mut open = self.factors.iter().filter(|factor| factor.1.is_none());
        open.try_for_each(|factor| factor.0.check_size(size))
    }

    /// Whether g is anything but 0.
    pub fn is_constrained(&self) -> bool {
        self.has_l1() || self.factors.iter().any(|factor| factor.0.is_constrained())
    }

    /// Refuses a problem of another size than the set's.
    pub fn check_dimension(&self, dimension: usize) -> Result<(), Error> {
        for (name, size) in
            [("the set", self.size()), ("l1", self.l1.as_ref().and_then(Numbers::size))]
        {
            if let Some(size) = size.filter(|&size| size != dimension) {
                let cause = format!(
                    "has {dimension} unknowns, but {name} has {size}. Make the sizes agree."
                );
                return Err(Error::new("", cause));
            }
        }
        self.check_size(dimension)
            .map_err(|cause| Error::new("", format!("has {dimension} unknown, but {cause}")))
    }
}
