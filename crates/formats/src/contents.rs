//! A file as matrices, vectors or a table.

use crate::archive::Part;
use crate::error::TABLE_HINT;
use crate::named::{self, Named};
use crate::npy::Npy;
use crate::{
    Array, Dialect, Error, Format, Lie, Note, Role, Source, Table, TableOptions, delimited,
    encoding, libsvm, market, mat, npz, xlsx,
};

/// What a file of matrices holds.
#[derive(Debug, Default, PartialEq)]
pub struct Matrices {
    /// At least one. Each is square.
    pub stack: Vec<Array>,
    /// The vectors that it has beside them, each list with its name.
    pub vectors: Vec<(Role, String, Vec<Vec<f64>>)>,
}

impl Source {
    /// One square matrix or a stack, with the vectors that the file has for any of the `roles`.
    /// `part` names an array or a sheet.
    pub fn matrices(
        &self,
        dialect: Dialect,
        part: Option<&str>,
        roles: &[Role],
        notes: &mut Vec<Note>,
    ) -> Result<Matrices, Error> {
        let mut found = Matrices::default();
        if let Some((text, dialect)) = self.cells(dialect, part, notes)? {
            found.stack.push(delimited::square(text, dialect, &self.limits, notes)?);
        } else {
            let arrays = self.arrays()?;
            let matrix = named::matrix(&arrays, part)?;
            found.stack = matrix.read()?;
            for (role, array) in named::beside(&arrays, matrix, roles, notes) {
                let vectors = self.vectors_of(array, Some(matrix.shape[0]), notes)?;
                found.vectors.push((role, array.name.clone(), vectors));
            }
        }
        if found.stack.iter().any(|array| array.shape() != found.stack[0].shape()) {
            return Err(Error::new("its matrices differ in size. Save each in a file of its own."));
        }
        let Some([rows, cols]) =
            found.stack.iter().map(Array::shape).find(|shape| shape[0] != shape[1])
        else {
            return Ok(found);
        };
        let is_text = matches!(self.format(), Format::Delimited | Format::Workbook);
        let cause = format!(
            "the matrix is {rows} by {cols}, not square.{}",
            if rows == 1 || cols == 1 {
                " If it is a vector, give it to --rhs or --offset."
            } else if is_text {
                TABLE_HINT
            } else {
                ""
            }
        );
        let line = (self.format() == Format::MatrixMarket).then(|| market::size_line(self.text()));
        Err(Error { line, ..Error::new(cause) })
    }

    /// One vector, or many of this `size`.
    pub fn vectors(
        &self,
        role: Role,
        size: Option<usize>,
        dialect: Dialect,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let is_called = |sheet: &&Part| role.names().contains(&&*sheet.name.to_lowercase());
        let sheet = self.parts.iter().find(is_called).map(|sheet| &*sheet.name);
        if self.format() == Format::Workbook && sheet.is_none() && self.parts.len() > 1 {
            let detail = format!(
                "Its first sheet was read for the vectors. For another, name that sheet {}.",
                role.names().join(" or ")
            );
            notes.push(Note::new("first_sheet", detail));
        }
        match self.cells(dialect, sheet.or(Some("1")), notes)? {
            Some((text, dialect)) => {
                let array = delimited::vectors(text, size, dialect, &self.limits, notes)?;
                array.into_vectors(size, Lie::InRows, &self.limits, notes)
            }
            None => {
                self.vectors_of(named::vectors(&self.arrays()?, role, size, notes)?, size, notes)
            }
        }
    }

    /// Features, with two classes of labels or with targets. `sheet` is of a workbook.
    pub fn table(
        &self,
        options: &TableOptions,
        sheet: Option<&str>,
        notes: &mut Vec<Note>,
    ) -> Result<Table, Error> {
        let table = match self.cells(options.dialect, sheet, notes)? {
            Some((text, dialect)) => delimited::table(
                text,
                &TableOptions { dialect, ..options.clone() },
                &self.limits,
                notes,
            )?,
            None if self.format() == Format::Libsvm => {
                libsvm::read(self.text(), options, &self.limits, notes)?
            }
            None => {
                return Err(Error::new(format!(
                    "it is {}, which has no labels. Give a table as delimited text, .xlsx or LIBSVM, or leave out the flags for tables.",
                    self.format()
                )));
            }
        };
        table.finish(options, &self.limits, notes)
    }

    fn vectors_of(
        &self,
        array: &Named,
        size: Option<usize>,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        // MATLAB and Matrix Market keep right-hand sides as in AX = B.
        let in_rows = matches!(self.format(), Format::Npy | Format::Npz);
        let custom = if in_rows { Lie::InRows } else { Lie::InColumns };
        let each = array
            .read()?
            .into_iter()
            .map(|array| array.into_vectors(size, custom, &self.limits, notes));
        Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The text of a format that is made of cells.
    fn cells(
        &self,
        dialect: Dialect,
        sheet: Option<&str>,
        notes: &mut Vec<Note>,
    ) -> Result<Option<(&str, Dialect)>, Error> {
        Ok(match self.format() {
            Format::Delimited => Some((self.text(), dialect)),
            Format::Workbook => {
                let own = Dialect { delimiter: Some(b'\t'), decimal: None, ..dialect };
                Some((xlsx::choose(&self.parts, sheet, notes)?, own))
            }
            Format::Json
            | Format::MatrixMarket
            | Format::Npy
            | Format::Npz
            | Format::Matlab
            | Format::SuiteSparse
            | Format::Libsvm => None,
        })
    }

    fn arrays(&self) -> Result<Vec<Named<'_>>, Error> {
        let limits = &self.limits;
        match self.format() {
            Format::MatrixMarket => Ok(vec![market::named("", self.text().into(), limits)?]),
            Format::Npy => {
                self.parts.iter().map(|part| Npy::read(&part.bytes)?.named("", limits)).collect()
            }
            Format::Npz => npz::arrays(&self.parts, limits),
            Format::Matlab => mat::arrays(&self.parts, limits),
            Format::SuiteSparse => {
                let one = |part: &Part| {
                    let text = encoding::text(part.bytes.clone(), &mut Vec::new())?;
                    crate::foreign::check_text(&text)?;
                    market::named(&part.name, text.into(), limits)
                        .map_err(|error| error.inside(&part.name))
                };
                self.parts.iter().map(one).collect()
            }
            Format::Json | Format::Libsvm | Format::Delimited | Format::Workbook => {
                Err(Error::new(format!(
                    "it is {}, not a matrix or a vector. Give Matrix Market, .npy, .npz, .mat or delimited text.",
                    self.format()
                )))
            }
        }
    }
}
