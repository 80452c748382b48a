//! One program's vectors, and a point that may solve it.

use kernel::Aligned;
use runtime::{Error, Prox};

use crate::product::zeros;
use crate::{Structure, read_bounds};

/// What sets one program apart, as it is given.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    /// It has been checked.
    pub offset: &'a [f64],
    /// One number, or one for each row that has bounds.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// In place of the structure's.
    pub term: Option<&'a Prox>,
}

impl crate::Program {
    pub fn given(&self) -> Given<'_> {
        Given {
            offset: &self.offset,
            lower: &self.lower,
            upper: &self.upper,
            term: self.term.as_ref(),
        }
    }
}

/// With bounds for every row, which are infinite for a term that is no box.
pub(crate) struct Posed {
    pub(crate) offset: Aligned,
    pub(crate) lower: Aligned,
    pub(crate) upper: Aligned,
    /// Such a term.
    pub(crate) term: Option<Prox>,
}

#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) x: Aligned,
    pub(crate) y: Aligned,
    /// Under a term that is no box, the point of which the term's part of y is a subgradient.
    pub(crate) z: Vec<f64>,
}

impl Posed {
    pub(crate) fn new(structure: &Structure) -> Self {
        let [lower, upper] = [f64::NEG_INFINITY, f64::INFINITY].map(|far| {
            let mut own = zeros(structure.rows());
            own.fill(far);
            own
        });
        let term = structure.term.clone().filter(|_| !structure.is_box());
        Self { offset: zeros(structure.unknowns()), lower, upper, term }
    }

    pub(crate) fn pose(&mut self, structure: &Structure, given: &Given) -> Result<(), Error> {
        let (bounded, rows) = (structure.bounded, structure.rows());
        self.offset[..given.offset.len()].copy_from_slice(given.offset);
        if bounded > 0 {
            read_bounds(
                [given.lower, given.upper],
                [&mut self.lower[..bounded], &mut self.upper[..bounded]],
            )?;
        }
        match (given.term.or(structure.term.as_ref()).filter(|_| rows > bounded), &mut self.term) {
            (Some(term), Some(own)) => own.assign(term, None),
            (Some(term), None) if term.lower().is_empty() => {
                self.lower[bounded..].fill(f64::NEG_INFINITY);
                self.upper[bounded..].fill(f64::INFINITY);
            }
            (Some(term), None) => {
                self.lower[bounded..rows].copy_from_slice(term.lower());
                self.upper[bounded..rows].copy_from_slice(term.upper());
            }
            (None, _) => {}
        }
        Ok(())
    }
}

impl Point {
    pub(crate) fn new(structure: &Structure) -> Self {
        let z = vec![0.0; if structure.is_box() { 0 } else { structure.unknowns() }];
        Self { x: zeros(structure.unknowns()), y: zeros(structure.rows()), z }
    }

    pub(crate) fn assign(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.y.copy_from_slice(&other.y);
        self.z.copy_from_slice(&other.z);
    }
}
