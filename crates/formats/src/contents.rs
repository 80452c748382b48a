//! A file as a matrix, a vector or a table.

use crate::error::TABLE_HINT;
use crate::{
    Array, Dialect, Error, Format, Note, Source, Table, TableOptions, delimited, libsvm, market,
    npy, npz,
};

impl Source {
    /// A square matrix.
    pub fn matrix(&self, dialect: Dialect, notes: &mut Vec<Note>) -> Result<Array, Error> {
        let array = match self.format() {
            Format::Delimited => delimited::square(self.text(), dialect, &self.limits, notes)?,
            Format::Json | Format::MatrixMarket | Format::Npy | Format::Npz | Format::Libsvm => {
                self.array()?
            }
        };
        let [rows, cols] = array.shape();
        if rows != cols {
            let table = if self.format() == Format::Delimited { TABLE_HINT } else { "" };
            let line =
                (self.format() == Format::MatrixMarket).then(|| market::size_line(self.text()));
            return Err(Error {
                line,
                ..Error::new(format!("the matrix is {rows} by {cols}, not square.{table}"))
            });
        }
        Ok(array)
    }

    /// One row or one column of numbers.
    pub fn vector(&self, dialect: Dialect, notes: &mut Vec<Note>) -> Result<Vec<f64>, Error> {
        let array = match self.format() {
            Format::Delimited => delimited::column(self.text(), dialect, &self.limits, notes)?,
            Format::Json | Format::MatrixMarket | Format::Npy | Format::Npz | Format::Libsvm => {
                self.array()?
            }
        };
        single(array)
    }

    /// One vector, or many of this `size`. They are the rows, unless only the columns have that size
    /// or the file is Matrix Market, whose right-hand sides are columns.
    pub fn vectors(
        &self,
        size: usize,
        dialect: Dialect,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let is_text = self.format() == Format::Delimited;
        let array = if is_text {
            delimited::rows(self.text(), size, dialect, &self.limits, notes)?
        } else {
            self.array()?
        };
        let [rows, cols] = array.shape();
        // Two columns of text could as well be one, with decimal commas.
        let is_clear = !is_text
            || cols != 2
            || dialect.decimal.is_some()
            || self.text().contains('.')
            || rows != size;
        let in_columns =
            rows == size && !is_text && (cols != size || self.format() == Format::MatrixMarket);
        if !(in_columns || (cols == size && is_clear)) {
            return single(array).map(|vector| vec![vector]);
        }
        self.limits.check([rows, cols], rows.saturating_mul(cols))?;
        let values = array.into_dense();
        let column = |j: usize| values[j..].iter().step_by(cols).copied().collect();
        Ok(if in_columns {
            (0..cols).map(column).collect()
        } else {
            values.chunks(cols).map(Vec::from).collect()
        })
    }

    /// Features, with two classes of labels or with targets.
    pub fn table(&self, options: &TableOptions, notes: &mut Vec<Note>) -> Result<Table, Error> {
        let table = match self.format() {
            Format::Delimited => delimited::table(self.text(), options, &self.limits, notes)?,
            Format::Libsvm => libsvm::read(self.text(), options, &self.limits)?,
            other => {
                return Err(Error::new(format!(
                    "it is {other}, which has no labels. Give a delimited or LIBSVM table, or leave out the flags for tables."
                )));
            }
        };
        table.finish(options, &self.limits, notes)
    }

    fn array(&self) -> Result<Array, Error> {
        match self.format() {
            Format::MatrixMarket => market::read(self.text(), &self.limits),
            Format::Npy => npy::Npy::read(self.bytes())?.array(&self.limits),
            Format::Npz => npz::read(self.bytes(), &self.limits),
            other => Err(Error::new(format!(
                "it is {other}, not a matrix or a vector. Give Matrix Market, .npy, .npz or delimited text."
            ))),
        }
    }
}

fn single(array: Array) -> Result<Vec<f64>, Error> {
    let [rows, cols] = array.shape();
    if rows != 1 && cols != 1 {
        let cause = format!(
            "it holds {rows} rows of {cols} numbers, but a vector is one row or one column, and each of many is a row as long as the matrix. If its commas are decimal marks, give --decimal comma, and if they are not, --decimal point."
        );
        return Err(Error::new(cause));
    }
    Ok(array.into_dense())
}
