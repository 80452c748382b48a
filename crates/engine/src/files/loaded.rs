//! What files come to.

use std::collections::BTreeMap;

use formats::{Array, Statement};
use wire::instance::InstanceBody;
use wire::matrix::{Coordinates, MatrixBody};
use wire::set::NumbersBody;
use wire::{Fault, Warning};

use super::file::File;
use super::model::Features;

/// Instances, with what was learned in reading them.
#[derive(Default)]
pub struct Loaded {
    pub instances: Vec<InstanceBody>,
    /// The file of each instance.
    pub names: Vec<String>,
    /// Of each table.
    pub features: Vec<Features>,
    /// The names of the unknowns, for each file of matrices that has any.
    pub unknowns: Vec<Vec<String>>,
    /// By the place of an instance, what its file says of it beyond its numbers.
    pub statements: BTreeMap<usize, Statement>,
    /// The bounds that were given, if they made no programs.
    pub r#box: Option<BoxBounds>,
    /// One sentence for each file.
    pub read: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// `None` is no bound.
#[derive(Clone, Default)]
pub struct BoxBounds {
    pub lower: Option<NumbersBody>,
    pub upper: Option<NumbersBody>,
}

impl Loaded {
    /// Refuses a file that has the unknowns with these `names` in another order.
    pub fn check_order(&self, names: &[String]) -> Result<(), Fault> {
        let wanted = std::collections::BTreeSet::from_iter(names);
        let is_moved = |own: &&Vec<String>| *own != names && wanted == own.iter().collect();
        self.unknowns.iter().find(is_moved).map_or(Ok(()), |own| {
            let cause = format!(
                "The set or the l1 weights are for unknowns in the order {}, and a matrix has them as {}. Reorder it, or give --match-names no to pair them by position.",
                wire::json::clip(&names.join(", ")),
                wire::json::clip(&own.join(", "))
            );
            Err(Fault::wrong("", cause))
        })
    }
    /// Whether these came from tables, whose class is `minimization` by default.
    pub fn are_fits(&self) -> bool {
        !self.instances.is_empty() && self.features.len() == self.instances.len()
    }
}

/// Of an `array` that is from this `file`.
pub(super) fn body(array: Array, file: &File) -> Result<MatrixBody, Fault> {
    Ok(match array {
        Array::Dense { shape: [rows, cols], values } => {
            file.source.budget.charge(rows, 8 * cols + 32).map_err(|fault| file.named(&fault))?;
            MatrixBody::Rows(values.chunks(cols).map(<[f64]>::to_vec).collect())
        }
        Array::Sparse { shape, rows, cols, values } => {
            MatrixBody::Sparse(Coordinates { shape: shape.to_vec(), rows, cols, values })
        }
    })
}
