//! Matrices as the caller holds them.

use std::sync::Arc;

use wire::{Fault, Within};

use crate::error::{Error, input};

/// The entries of a sparse matrix. Indices count from 0, and repeated entries add up.
#[derive(Clone, Copy, Debug)]
pub struct Coordinates<'a> {
    rows: &'a [usize],
    cols: &'a [usize],
    pub(crate) values: &'a [f64],
}

impl<'a> Coordinates<'a> {
    /// The three have the same length.
    pub fn new(rows: &'a [usize], cols: &'a [usize], values: &'a [f64]) -> Self {
        Self { rows, cols, values }
    }
}

/// A dense or a sparse matrix.
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a> {
    pub(crate) shape: [usize; 2],
    entries: Entries<'a>,
}

/// A matrix for each row.
pub(crate) trait Stack: Sync {
    fn matrix(&self, row: usize) -> Matrix<'_>;
}

#[derive(Clone, Copy, Debug)]
enum Entries<'a> {
    Dense(&'a [f64]),
    Sparse(Coordinates<'a>),
}

impl<'a> Matrix<'a> {
    /// From its `values`, row by row.
    pub fn dense(rows: usize, cols: usize, values: &'a [f64]) -> Self {
        Self { shape: [rows, cols], entries: Entries::Dense(values) }
    }

    /// From its `entries` other than 0.
    pub fn sparse(rows: usize, cols: usize, entries: Coordinates<'a>) -> Self {
        Self { shape: [rows, cols], entries: Entries::Sparse(entries) }
    }

    /// Those of a dense matrix that fill it.
    pub(crate) fn values(&self) -> Option<&'a [f64]> {
        match self.entries {
            Entries::Dense(values) => {
                (self.shape[0].checked_mul(self.shape[1]) == Some(values.len())).then_some(values)
            }
            Entries::Sparse(_) => None,
        }
    }

    /// About the bytes that checking it takes.
    pub(crate) fn memory(&self) -> usize {
        match self.entries {
            Entries::Dense(values) => 32 * values.len(),
            Entries::Sparse(own) => 160 * own.values.len() + 64 * self.shape[0].min(1 << 40),
        }
    }

    /// `name` is its name in a message.
    pub(crate) fn build(&self, name: &str) -> Result<problems::Matrix, Fault> {
        match self.entries {
            Entries::Dense(values) => {
                problems::Matrix::from_entries(self.shape[0], self.shape[1], values.into())
            }
            Entries::Sparse(own) => {
                problems::Matrix::from_coordinates(self.shape, own.rows, own.cols, own.values)
            }
        }
        .within(name)
    }
}

/// The same, once the memory for it is known to be there.
pub(crate) fn build(matrix: Matrix, name: &str) -> Result<Arc<problems::Matrix>, Error> {
    wire::budget::probe(matrix.memory())
        .and_then(|()| matrix.build(name))
        .map(Arc::new)
        .map_err(input)
}
