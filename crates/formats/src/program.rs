//! A program as a file holds it.

use wire::Budget;
use wire::instance::NO_BOUND;

use crate::limits::Checks;
use crate::{Array, Error, Names};

/// Minimise xᵀPx/2 + qᵀx with lower ≤ Ax ≤ upper. Each list of vectors has none, one for all instances, or one
/// for each. A bound that is none is 1e20 or more in size.
#[derive(Debug, Default, PartialEq)]
pub struct Program {
    pub unknowns: usize,
    /// `None` for a linear program.
    pub matrix: Option<Array>,
    /// Whether the format means the matrix to be symmetric, so that a triangle stands for both.
    pub means_symmetric: bool,
    pub offsets: Vec<Vec<f64>>,
    /// Without them the bounds are on the unknowns.
    pub constraints: Option<Array>,
    pub lower: Vec<Vec<f64>>,
    pub upper: Vec<Vec<f64>>,
    pub soft: Option<Vec<f64>>,
    pub statement: Statement,
}

/// How a file states its program, beyond the numbers that are solved with.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statement {
    pub names: Names,
    /// Of the objective: none, one for all instances, or one for each.
    pub constants: Vec<f64>,
    /// If so, the program has the negatives of the file's matrix and costs.
    pub is_maximised: bool,
    /// Whether the rows were put together from the file's constraints and its bounds on the unknowns.
    pub has_joined_rows: bool,
}

impl Statement {
    /// The file's objective in instance `k`, where the program's has this `value`.
    pub fn objective(&self, k: usize, value: f64) -> f64 {
        let constant = self.constants.get(k).or(self.constants.first()).unwrap_or(&0.0);
        constant + if self.is_maximised { -value } else { value }
    }
}

/// Some rows of a program, with their bounds as [`Program`] has them.
#[derive(Default)]
pub(crate) struct Block {
    /// `None` stands for the identity.
    pub(crate) matrix: Option<Array>,
    pub(crate) lower: Vec<Vec<f64>>,
    pub(crate) upper: Vec<Vec<f64>>,
}

/// Entry `i` of the vector of instance `k`.
fn bound(vectors: &[Vec<f64>], [k, i]: [usize; 2], none: f64) -> f64 {
    vectors.get(k).or(vectors.first()).map_or(none, |own| own[i])
}

impl Block {
    /// Its rows, less those of the identity that have no bound in any instance.
    fn kept(&self, unknowns: usize) -> Vec<usize> {
        let is_bounded = |&i: &usize| {
            self.lower.iter().any(|own| own[i] > -NO_BOUND)
                || self.upper.iter().any(|own| own[i] < NO_BOUND)
        };
        match &self.matrix {
            Some(matrix) => (0..matrix.shape()[0]).collect(),
            None => (0..unknowns).filter(is_bounded).collect(),
        }
    }
}

impl Program {
    /// Takes as its rows those of the `blocks`, and then one for each unknown that has `bounds`. Their lists of
    /// vectors agree in length.
    pub(crate) fn join(
        &mut self,
        mut blocks: Vec<Block>,
        bounds: Block,
        budget: &Budget,
    ) -> Result<(), Error> {
        let Statement { names, has_joined_rows, .. } = &mut self.statement;
        *has_joined_rows = true;
        let bounded = if blocks.is_empty() {
            (0..self.unknowns).collect()
        } else {
            bounds.kept(self.unknowns)
        };
        let name = |&j: &usize| Some(format!("bounds of {}", names.columns.get(j)?));
        names.rows.extend(bounded.iter().filter_map(name));
        if blocks.is_empty() {
            (self.lower, self.upper) = (bounds.lower, bounds.upper);
            return Ok(());
        }
        blocks.push(bounds);
        let kept: Vec<_> = blocks.iter().map(|block| block.kept(self.unknowns)).collect();
        let shape = [kept.iter().map(Vec::len).sum(), self.unknowns];
        let stored: usize = blocks.iter().flat_map(|own| &own.matrix).map(Array::stored).sum();
        budget.check(shape, stored + bounded.len())?;
        budget.charge(stored + bounded.len(), 72)?;

        let side = |of: fn(&Block) -> &Vec<Vec<f64>>, none: f64| {
            let count = blocks.iter().map(|block| of(block).len()).max().unwrap_or(0);
            budget.charge(count, 8 * shape[0])?;
            let vector = |k: usize| {
                let rows = blocks.iter().zip(&kept);
                rows.flat_map(|(own, kept)| kept.iter().map(move |&i| bound(of(own), [k, i], none)))
                    .collect()
            };
            Ok::<_, Error>((0..count).map(vector).collect())
        };
        self.lower = side(|block| &block.lower, -NO_BOUND)?;
        self.upper = side(|block| &block.upper, NO_BOUND)?;

        let (mut entries, mut first) = (Vec::new(), 0);
        for matrix in blocks.iter().flat_map(|block| &block.matrix) {
            entries.extend(matrix.entries().map(|(i, j, x)| (first + i, j, x)));
            first += matrix.shape()[0];
        }
        entries.extend((first..).zip(bounded).map(|(i, j)| (i, j, 1.0)));
        self.constraints = Some(Array::sparse(shape, entries));
        Ok(())
    }
}
