//! The problems of one call, as the caller holds them.

use problems::Matrix;
use runtime::check_vector;
use wire::set::TermBody;
use wire::{Fault, Within, json};

use crate::{Error, input};

/// The entries of a sparse matrix. Indices count from 0, and repeated entries add up.
#[derive(Clone, Copy, Debug)]
pub struct Coordinates<'a> {
    rows: &'a [usize],
    cols: &'a [usize],
    values: &'a [f64],
}

impl<'a> Coordinates<'a> {
    /// The three have the same length.
    pub fn new(rows: &'a [usize], cols: &'a [usize], values: &'a [f64]) -> Self {
        Self { rows, cols, values }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Given<'a> {
    Dense(&'a [f64]),
    Sparse(&'a [Coordinates<'a>]),
}

/// Problems 0 ∈ Mz + q + ∂g(z) of one order, with one q in each row.
#[derive(Clone, Debug)]
pub struct Batch<'a> {
    pub(super) order: usize,
    pub(super) matrices: Given<'a>,
    pub(super) is_shared: bool,
    offsets: &'a [f64],
    starts: Option<&'a [f64]>,
    pub(super) term: Option<TermBody>,
    pub(super) mirror: Option<bool>,
}

impl<'a> Batch<'a> {
    /// With one M for all rows, given row by row. `offsets` holds one q after another.
    pub fn dense(order: usize, matrix: &'a [f64], offsets: &'a [f64]) -> Self {
        Self {
            order,
            matrices: Given::Dense(matrix),
            is_shared: true,
            offsets,
            starts: None,
            term: None,
            mirror: None,
        }
    }

    /// With one M after another, one for each row.
    pub fn dense_stack(order: usize, matrices: &'a [f64], offsets: &'a [f64]) -> Self {
        Self { is_shared: false, ..Self::dense(order, matrices, offsets) }
    }

    /// With one sparse M for all rows.
    pub fn sparse(order: usize, matrix: &'a Coordinates<'a>, offsets: &'a [f64]) -> Self {
        Self { is_shared: true, ..Self::sparse_stack(order, std::slice::from_ref(matrix), offsets) }
    }

    /// With a sparse M for each row. These are not run in the lanes of the vector registers.
    pub fn sparse_stack(order: usize, matrices: &'a [Coordinates<'a>], offsets: &'a [f64]) -> Self {
        Self { matrices: Given::Sparse(matrices), ..Self::dense_stack(order, &[], offsets) }
    }

    /// A start for each row, laid out like the offsets. By default each is the projection of 0.
    pub fn starts(self, starts: &'a [f64]) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// `{"set": …, "l1": …}` as a class has them, in place of those that the cocktail carries.
    pub fn term_json(self, term: &str) -> Result<Self, Error> {
        Ok(Self { term: Some(json::parse_object(term.as_bytes()).map_err(input)?), ..self })
    }

    /// Whether a triangular matrix stands for the symmetric one that has both triangles. It does under a
    /// cocktail for minimization, and under any other it is refused until this is said.
    pub fn mirror(self, mirror: bool) -> Self {
        Self { mirror: Some(mirror), ..self }
    }

    /// About the bytes that solving it takes on so many `threads`: the results, each thread's lanes, and
    /// the check of each matrix that is in hand.
    pub(super) fn memory(&self, threads: usize) -> usize {
        let matrix = match self.matrices {
            Given::Dense(_) => 32 * self.order * self.order,
            Given::Sparse(all) => 160 * all.iter().map(|own| own.values.len()).max().unwrap_or(0),
        };
        let in_hand = if self.is_shared { 1 } else { threads };
        8 * self.offsets.len() + 24 * self.count() + 1024 * self.order * threads + matrix * in_hand
    }

    pub(super) fn count(&self) -> usize {
        self.offsets.len() / self.order
    }

    fn matrix_count(&self) -> usize {
        match self.matrices {
            Given::Dense(values) => values.len() / self.order / self.order,
            Given::Sparse(all) => all.len(),
        }
    }

    /// All but the matrices' entries, which are checked as they are used.
    pub(super) fn check(&self) -> Result<(), Fault> {
        let n = self.order;
        if n == 0 || !self.offsets.len().is_multiple_of(n) {
            let cause = format!(
                "has {} numbers, which are no whole rows of {n}. Give one for each unknown.",
                self.offsets.len()
            );
            return Err(Fault::wrong("offsets", cause));
        }
        let (count, matrices) = (self.count(), self.matrix_count());
        if matches!(self.matrices, Given::Dense(values) if values.len() != matrices * n * n) {
            return Err(Fault::wrong(
                "matrix",
                format!("does not fill whole matrices of order {n}. Check its shape."),
            ));
        }
        if matrices != if self.is_shared { 1 } else { count } {
            let cause = format!(
                "is a stack of {matrices}, and there are {count} offsets. Give one matrix to share, or a stack with one for each row."
            );
            return Err(Fault::wrong("matrix", cause));
        }
        if self.starts.is_some_and(|starts| starts.len() != self.offsets.len()) {
            return Err(Fault::wrong(
                "starts",
                "has another shape than offsets. Give one start for each row.",
            ));
        }
        for (name, values) in
            [("offsets", self.offsets), ("starts", self.starts.unwrap_or_default())]
        {
            for (row, vector) in values.chunks_exact(n).enumerate() {
                let named = |error: runtime::Error| {
                    in_row(row, error.within(&format!("{name}[{row}]")).into())
                };
                check_vector("", vector, n).map_err(named)?;
            }
        }
        Ok(())
    }

    pub(super) fn offset(&self, row: usize) -> &'a [f64] {
        &self.offsets[row * self.order..][..self.order]
    }

    pub(super) fn start(&self, row: usize) -> Option<&'a [f64]> {
        Some(&self.starts?[row * self.order..][..self.order])
    }

    /// The entries of the matrix with this index, if it is dense.
    pub(super) fn entries(&self, index: usize) -> Option<&'a [f64]> {
        let (Given::Dense(values), size) = (self.matrices, self.order * self.order) else {
            return None;
        };
        Some(&values[index * size..][..size])
    }

    pub(super) fn matrix(&self, index: usize) -> Result<Matrix, Fault> {
        let n = self.order;
        match self.matrices {
            Given::Dense(_) => {
                Matrix::from_entries(n, n, self.entries(index).unwrap_or_default().into())
            }
            Given::Sparse(all) => Matrix::from_coordinates(
                [n, n],
                all[index].rows,
                all[index].cols,
                all[index].values,
            ),
        }
        .within("matrix")
    }
}

pub(super) fn in_row(row: usize, fault: Fault) -> Fault {
    Fault::wrong("", format!("In row {row}, {fault}"))
}
