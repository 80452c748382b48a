//! A matrix behind either storage.

use std::borrow::Cow;
use std::sync::OnceLock;

use linalg::Mat;

use runtime::{Error, check_number};

use super::{Dense, Sparse};

/// A matrix with at least one row and column, and only finite entries.
#[derive(Clone, Debug)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    storage: Storage,
    /// Its [`Self::summing_error`].
    pub(super) summing: OnceLock<f64>,
}

#[derive(Clone, Debug)]
pub enum Storage {
    Dense(Dense),
    Sparse(Sparse),
}

/// So many entries are told from zeros at once.
const RUN: usize = 16;

/// A sparse product costs about as much for each entry as a dense one for four.
fn is_better_dense(rows: usize, cols: usize, nonzeros: usize) -> bool {
    nonzeros.saturating_mul(4) >= rows.saturating_mul(cols)
}

fn check_shape(rows: usize, cols: usize) -> Result<(), Error> {
    if rows == 0 || cols == 0 {
        return Err(Error::new("", "is empty. Give at least one row and one column."));
    }
    if rows.max(cols) > u32::MAX as usize {
        return Err(Error::new(
            "",
            format!("is {rows} by {cols}, which is too large. Check its shape."),
        ));
    }
    Ok(())
}

impl Matrix {
    fn dense(rows: usize, cols: usize, values: Vec<f64>) -> Self {
        Self {
            rows,
            cols,
            storage: Storage::Dense(Dense::new(rows, cols, values)),
            summing: OnceLock::new(),
        }
    }

    /// s∘M∘s for the square M with these `entries`, if that is shown to be symmetric with its eigenvalues in [μ, L].
    /// It takes a factorisation or two, and far less time than the matrix's own μ and L do.
    pub fn dense_within(
        entries: &[f64],
        scales: &[f64],
        (mu, lipschitz): (f64, f64),
    ) -> Option<Self> {
        let (n, mut values) = (scales.len(), entries.to_vec());
        for (row, own) in values.chunks_exact_mut(n).zip(scales) {
            row.iter_mut().zip(scales).for_each(|(x, other)| *x *= own * other);
        }
        let dense = Dense::new(n, n, values);
        let skew = dense.largest_skew();
        // For the scaling's rounding and the skew part, and then the factorisation's.
        let slack = (2.0 * linalg::rounding(n) + linalg::cholesky_rounding(n, n)) * lipschitz;
        let is_symmetric = skew <= f64::EPSILON * lipschitz && skew * n as f64 <= 1e-5 * mu;
        let is_within = is_symmetric && dense.is_between(mu + slack, lipschitz - slack);
        is_within.then(|| Self {
            rows: n,
            cols: n,
            storage: Storage::Dense(dense),
            summing: OnceLock::new(),
        })
    }
    pub fn from_rows(rows: &[Vec<f64>]) -> Result<Self, Error> {
        let cols = rows.first().map_or(0, Vec::len);
        if let Some((i, row)) = rows.iter().enumerate().find(|(_, row)| row.len() != cols) {
            let cause = format!(
                "has length {}, but the first row has {cols}. Make all rows equally long.",
                row.len()
            );
            return Err(Error::new(format!("[{i}]"), cause));
        }
        Self::from_row_major(rows.len(), cols, rows.concat())
    }

    pub fn from_row_major(rows: usize, cols: usize, values: Vec<f64>) -> Result<Self, Error> {
        Self::from_entries(rows, cols, values.into())
    }

    /// The same from entries that are copied only if the matrix is kept dense.
    pub fn from_entries(rows: usize, cols: usize, values: Cow<[f64]>) -> Result<Self, Error> {
        check_shape(rows, cols)?;
        if rows.checked_mul(cols) != Some(values.len()) {
            let cause = format!(
                "has {} numbers, which do not fill {rows} rows of {cols}. Check its shape.",
                values.len()
            );
            return Err(Error::new("", cause));
        }
        // A run of zeros is passed over in a few vector operations.
        let runs = values
            .chunks(RUN)
            .enumerate()
            .filter(|(_, run)| run.iter().fold(0, |bits, x| bits | x.to_bits()) != 0);
        let nonzeros = runs
            .flat_map(|(first, run)| (first * RUN..).zip(run.iter().copied()))
            .filter(|entry| entry.1 != 0.0);
        let mut count = 0;
        for (k, value) in nonzeros.clone() {
            check_number(value, || format!("[{}][{}]", k / cols, k % cols))?;
            count += 1;
        }
        if is_better_dense(rows, cols, count) {
            return Ok(Self::dense(rows, cols, values.into_owned()));
        }
        Ok(Self::assemble(rows, cols, nonzeros.map(|(k, value)| (k / cols, k % cols, value))))
    }

    pub fn from_coordinates(
        shape: [usize; 2],
        rows: &[usize],
        cols: &[usize],
        values: &[f64],
    ) -> Result<Self, Error> {
        check_shape(shape[0], shape[1])?;
        for (member, indices, size) in [("rows", rows, shape[0]), ("cols", cols, shape[1])] {
            if indices.len() != values.len() {
                let cause = format!(
                    "has length {}, but values has {}. Give one index for each value.",
                    indices.len(),
                    values.len()
                );
                return Err(Error::new(member, cause));
            }
            if let Some((k, index)) = indices.iter().enumerate().find(|(_, index)| **index >= size)
            {
                let cause =
                    format!("is {index}, outside the shape {shape:?}. Indices count from 0.");
                return Err(Error::new(format!("{member}[{k}]"), cause));
            }
        }
        for (k, &value) in values.iter().enumerate() {
            check_number(value, || format!("values[{k}]"))?;
        }
        let entries = rows.iter().zip(cols).zip(values).map(|((&i, &j), &value)| (i, j, value));
        let matrix = Self::assemble(shape[0], shape[1], entries);
        for (i, j, value) in matrix.entries() {
            check_number(value, || format!("[{i}][{j}]"))?;
        }
        Ok(matrix)
    }

    /// From entries that are known to be finite and inside the shape.
    pub fn assemble(
        rows: usize,
        cols: usize,
        entries: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let sparse = Sparse::new(rows, entries);
        if !is_better_dense(rows, cols, sparse.values.len()) {
            return Self { rows, cols, storage: Storage::Sparse(sparse), summing: OnceLock::new() };
        }
        let mut values = vec![0.0; rows * cols];
        sparse.entries().for_each(|(i, j, value)| values[i * cols + j] = value);
        Self::dense(rows, cols, values)
    }

    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The entries row by row, if the matrix is stored that way.
    pub fn row_major(&self) -> Option<&[f64]> {
        match &self.storage {
            Storage::Dense(dense) => Some(&dense.values),
            Storage::Sparse(_) => None,
        }
    }

    /// How many numbers are stored.
    pub fn stored(&self) -> usize {
        match &self.storage {
            Storage::Dense(dense) => dense.values.len(),
            Storage::Sparse(sparse) => sparse.values.len(),
        }
    }

    /// The time of one product, in units of one dense entry.
    pub fn work(&self) -> usize {
        self.stored() * if self.row_major().is_some() { 1 } else { 4 }
    }

    /// The non-zero entries, row by row.
    pub fn entries(&self) -> Box<dyn Iterator<Item = (usize, usize, f64)> + '_> {
        match &self.storage {
            Storage::Dense(dense) => {
                let all = dense.values.iter().enumerate();
                Box::new(
                    all.filter(|(_, x)| **x != 0.0)
                        .map(|(k, &x)| (k / self.cols, k % self.cols, x)),
                )
            }
            Storage::Sparse(sparse) => Box::new(sparse.entries()),
        }
    }

    /// Visits the same, and takes no memory.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        match &self.storage {
            Storage::Dense(dense) => {
                for (i, row) in dense.values.chunks_exact(self.cols).enumerate() {
                    row.iter()
                        .enumerate()
                        .filter(|own| *own.1 != 0.0)
                        .for_each(|(j, &x)| visit(i, j, x));
                }
            }
            Storage::Sparse(sparse) => sparse.entries().for_each(|(i, j, x)| visit(i, j, x)),
        }
    }

    /// Dense, unless few of its entries are other than 0. Each is finite.
    fn from_fn(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(rows * cols);
        (0..rows).for_each(|i| values.extend((0..cols).map(|j| entry(i, j) + 0.0)));
        if is_better_dense(rows, cols, values.iter().filter(|&&x| x != 0.0).count()) {
            return Self::dense(rows, cols, values);
        }
        Self::assemble(rows, cols, values.iter().enumerate().map(|(k, &x)| (k / cols, k % cols, x)))
    }

    pub fn transpose(&self) -> Self {
        if let Some(values) = self.row_major() {
            return Self::from_fn(self.cols, self.rows, |j, i| values[i * self.cols + j]);
        }
        Self::assemble(self.cols, self.rows, self.entries().map(|(i, j, x)| (j, i, x)))
    }

    /// Each entry times the factor for its row and column. The products are finite.
    pub fn times_each(&self, factor: impl Fn(usize, usize) -> f64) -> Self {
        let (rows, cols) = (self.rows, self.cols);
        let Some(values) = self.row_major() else {
            return Self::assemble(
                rows,
                cols,
                self.entries().map(|(i, j, x)| (i, j, x * factor(i, j))),
            );
        };
        let values = values.iter().enumerate().map(|(k, x)| x * factor(k / cols, k % cols) + 0.0);
        Self::dense(rows, cols, values.collect())
    }

    /// With one more column, of ones.
    pub fn with_ones(&self) -> Self {
        if let (Some(values), cols) = (self.row_major(), self.cols) {
            return Self::from_fn(self.rows, cols + 1, |i, j| {
                if j < cols { values[i * cols + j] } else { 1.0 }
            });
        }
        let ones = (0..self.rows).map(|i| (i, self.cols, 1.0));
        Self::assemble(self.rows, self.cols + 1, self.entries().chain(ones))
    }

    /// Of a square matrix.
    pub fn diagonal(&self) -> Vec<f64> {
        if let Some(values) = self.row_major() {
            return values.iter().step_by(self.cols + 1).copied().collect();
        }
        let mut diagonal = vec![0.0; self.rows];
        self.entries().filter(|(i, j, _)| i == j).for_each(|(i, _, x)| diagonal[i] = x);
        diagonal
    }

    /// MᵀM, in full.
    pub(crate) fn gram(&self) -> Mat {
        let Storage::Sparse(sparse) = &self.storage else {
            let dense = self.to_dense();
            return dense.transposed_times(&dense);
        };
        let mut gram = Mat::zeros(self.cols, self.cols);
        for (columns, values) in sparse.rows() {
            for (&j, y) in columns.iter().zip(values) {
                let column = gram.col_mut(j as usize);
                columns.iter().zip(values).for_each(|(&i, x)| column[i as usize] += x * y);
            }
        }
        gram
    }

    /// (M + sign·Mᵀ)/2 of a square matrix.
    pub(crate) fn half_sum_with_transpose(&self, sign: f64) -> Self {
        if let (Some(values), n) = (self.row_major(), self.cols) {
            return Self::from_fn(n, n, |i, j| {
                values[i * n + j] / 2.0 + sign * values[j * n + i] / 2.0
            });
        }
        let halves = self.entries().flat_map(|(i, j, x)| [(i, j, x / 2.0), (j, i, sign * x / 2.0)]);
        Self::assemble(self.rows, self.cols, halves)
    }

    /// (M + Mᵀ)/2 of a square matrix.
    pub fn symmetric_part(&self) -> Self {
        self.half_sum_with_transpose(1.0)
    }

    /// (M − Mᵀ)/2 of a square matrix.
    pub fn skew_part(&self) -> Self {
        self.half_sum_with_transpose(-1.0)
    }

    /// The symmetric matrix of which this is one triangle.
    pub fn mirrored(&self) -> Self {
        self.symmetric_part().times_each(|i, j| if i == j { 1.0 } else { 2.0 })
    }

    /// The largest |Mᵢⱼ − Mⱼᵢ|/√|MᵢᵢMⱼⱼ| of a square matrix, which no diagonal scaling changes.
    pub fn asymmetry(&self) -> f64 {
        let roots: Vec<f64> = self.diagonal().iter().map(|x| x.abs().sqrt()).collect();
        let skew = self.skew_part();
        skew.entries().map(|(i, j, x)| 2.0 * x.abs() / (roots[i] * roots[j])).fold(0.0, f64::max)
    }

    /// Whether a square matrix with these constants counts as a gradient's. An accelerated method
    /// feels a skew part that is small beside L, so unless it is rounding it must be small beside μ.
    pub fn is_symmetric(&self, mu: f64, lipschitz: f64) -> bool {
        let skew = self.half_sum_with_transpose(-1.0);
        let size = |matrix: &Self| {
            matrix.entries().map(|entry| (entry.2 / lipschitz).powi(2)).sum::<f64>().sqrt()
        };
        skew.entries().all(|entry| entry.2.abs() <= 1e-12 * lipschitz)
            && size(&skew) <= (1e-5 * mu / lipschitz).max(4.0 * f64::EPSILON * size(self))
    }

    pub fn to_dense(&self) -> Mat {
        let mut dense = Mat::zeros(self.rows, self.cols);
        self.entries().for_each(|(i, j, x)| dense[(i, j)] = x);
        dense
    }

    pub fn check_square(&self) -> Result<(), Error> {
        if self.rows == self.cols {
            return Ok(());
        }
        let cause =
            format!("is {} by {}, not square. Give as many rows as columns.", self.rows, self.cols);
        Err(Error::new("", cause))
    }
}
