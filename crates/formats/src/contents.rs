//! A file as matrices, a program, vectors or a table.

use wire::fit::FitBody;

use crate::archive::Part;
use crate::delimited::{self, Cells};
use crate::error::TABLE_HINT;
use crate::named::{self, Named};
use crate::names::Labelled;
use crate::npy::Npy;
use crate::number::{Infinities, without_infinities};
use crate::{
    Array, Error, Format, Layout, Lie, Names, Note, Program, Role, Source, Table, Wanted,
    conventions, encoding, libsvm, market, mat, mps, npz,
};

/// What a file of matrices holds.
#[derive(Debug, Default, PartialEq)]
pub struct Matrices {
    /// At least one. Each is square.
    pub stack: Vec<Array>,
    pub names: Names,
    /// The vectors that it has beside them, each list with its name.
    pub vectors: Vec<(Role, String, Vec<Vec<f64>>)>,
}

impl Source<'_> {
    /// One square matrix or a stack, with the vectors that the file has for any of the `roles`. The arrays
    /// in `unused` are known to be no constraints.
    pub fn matrices(
        &self,
        layout: &Layout,
        roles: &[Role],
        unused: &[String],
        notes: &mut Vec<Note>,
    ) -> Result<Matrices, Error> {
        let mut found = Matrices::default();
        if let Some((cells, _)) = self.cells(layout, None)? {
            let Labelled { array, names } = delimited::square(&cells, layout, self.budget, notes)?;
            (found.stack, found.names) = (vec![array], names);
        } else {
            let arrays = self.arrays()?;
            let matrix = named::matrix(&arrays, layout.main.part.as_deref())?;
            found.stack = matrix.read(Infinities::Refused)?;
            let mut unused = [unused, layout.vectors.part.as_slice()].concat();
            let wanted =
                Wanted { role: Role::Offset, size: Some(matrix.shape[0]), names: &found.names };
            let own = named::vectors(&arrays, wanted, None).ok().filter(|_| layout.has_own_offsets);
            unused.extend(own.map(|own| own.name.clone()));
            for (role, array) in named::beside(&arrays, matrix, roles, &unused, notes)? {
                let vectors = self.vectors_of(array, Wanted { role, ..wanted }, layout)?;
                found.vectors.push((role, array.name.clone(), vectors));
            }
        }
        if found.stack.iter().any(|array| array.shape() != found.stack[0].shape()) {
            return Err(Error::new("its matrices differ in size. Save each in a file of its own."));
        }
        let [rows, cols] = found.stack[0].shape();
        if rows == cols {
            return Ok(found);
        }
        let hint = match self.format() {
            _ if rows == 1 || cols == 1 => " If it is a vector, give it to --rhs or --offset.",
            Format::Delimited | Format::Workbook => TABLE_HINT,
            _ => "",
        };
        let line = (self.format() == Format::MatrixMarket).then(|| market::size_line(self.text()));
        Err(Error {
            line,
            ..Error::new(format!("the matrix is {rows} by {cols}, not square.{hint}"))
        })
    }

    /// Its program, if it has one. The arrays in `unused` are known to be no part of it.
    pub fn program(
        &self,
        layout: &Layout,
        unused: &[String],
        notes: &mut Vec<Note>,
    ) -> Result<Option<Program>, Error> {
        let lie = match self.format() {
            Format::Mps => return mps::read(self.text(), self.budget, notes).map(Some),
            Format::Npz => layout.lie.or(Some(Lie::InRows)),
            Format::Matlab => layout.lie,
            _ => return Ok(None),
        };
        conventions::program(&self.arrays()?, (layout, lie), unused, self.budget, notes)
    }

    /// A program's constraints on so many `unknowns`, which have these `names`, with the names of its rows.
    pub fn constraints(
        &self,
        (unknowns, names): (usize, &Names),
        layout: &Layout,
        notes: &mut Vec<Note>,
    ) -> Result<(Array, Vec<String>), Error> {
        let wanted = Wanted { role: Role::Constraints, size: Some(unknowns), names };
        if let Some((cells, _)) = self.cells(layout, Some(wanted.role))? {
            let layout = &Layout { lie: Some(Lie::InRows), ..layout.clone() };
            let (rows, names) = delimited::vectors(&cells, wanted, layout, self.budget, notes)?;
            self.budget.charge(rows.len(), 8 * unknowns)?;
            let shape = [rows.len(), unknowns];
            return Ok((Array::Dense { shape, values: rows.concat() }, names));
        }
        let arrays = self.arrays()?;
        let array = named::vectors(&arrays, wanted, layout.vectors.part.as_deref())?;
        Ok((array.only(Infinities::Refused)?.into_rows(unknowns)?, Vec::new()))
    }

    /// One vector, or many.
    pub fn vectors(
        &self,
        wanted: Wanted,
        layout: &Layout,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let is_chosen = layout.vectors.part.is_some() || layout.ignores_names;
        let check = |name: &str| if is_chosen { Ok(()) } else { wanted.role.check_name(name) };
        if let Some((cells, sheet)) = self.cells(layout, Some(wanted.role))? {
            check(&sheet.to_lowercase())?;
            return Ok(delimited::vectors(&cells, wanted, layout, self.budget, notes)?.0);
        }
        let arrays = self.arrays()?;
        let array = named::vectors(&arrays, wanted, layout.vectors.part.as_deref())?;
        check(array.field())?;
        wanted.names.order(&[], wanted.role == Role::Start)?;
        self.vectors_of(array, wanted, layout)
    }

    /// Features, with two classes of labels or with targets.
    pub fn table(
        &self,
        fit: &FitBody,
        layout: &Layout,
        notes: &mut Vec<Note>,
    ) -> Result<Table, Error> {
        let table = match self.cells(layout, None)? {
            Some((cells, _)) => delimited::table(&cells, fit, layout, self.budget, notes)?,
            None if self.format() == Format::Libsvm => {
                libsvm::read(self.text(), fit, self.budget, notes)?
            }
            None => {
                return Err(Error::new(format!(
                    "it is {}, which has no labels. Give a table as delimited text, .xlsx or LIBSVM, or leave out the flags for tables.",
                    self.format()
                )));
            }
        };
        table.finish(fit, self.budget, notes)
    }

    fn vectors_of(
        &self,
        array: &Named,
        Wanted { role, size, .. }: Wanted,
        layout: &Layout,
    ) -> Result<Vec<Vec<f64>>, Error> {
        // The members of these names are lists of vectors in JSON and in Python too.
        let is_list = self.format() == Format::Npz
            && ["offsets", "starts", "lower", "upper"].contains(&array.field());
        let (lie, mut all) = (layout.lie.or(is_list.then_some(Lie::InRows)), Vec::new());
        for own in array.read(role.infinities())? {
            all.extend(own.into_vectors(size, lie, self.budget)?);
        }
        Ok(all)
    }

    /// Of a format that is made of cells, with the name of their sheet. With a `role` they are vectors.
    fn cells(&self, layout: &Layout, role: Option<Role>) -> Result<Option<(Cells, &str)>, Error> {
        let place = if role.is_some() { &layout.vectors } else { &layout.main };
        match &self.workbook {
            Some(workbook) => workbook
                .cells(place.part.as_deref(), role, layout.keeps_hidden, self.budget)
                .map(Some),
            None if self.format() == Format::Delimited => {
                let are_bounds = role.is_some_and(|own| own.infinities() == Infinities::AreNoBound);
                self.budget.charge(self.text().len(), if are_bounds { 3 } else { 0 })?;
                let finite = are_bounds.then(|| without_infinities(self.text()));
                let text = finite.as_deref().unwrap_or(self.text());
                Ok(Some((delimited::cells(text, layout, role.is_some(), self.budget)?, "")))
            }
            None => Ok(None),
        }
    }

    fn arrays(&self) -> Result<Vec<Named<'_>>, Error> {
        let budget = self.budget;
        match self.format() {
            Format::MatrixMarket => Ok(vec![market::named("", self.text().into(), budget)?]),
            Format::Npy => {
                self.parts.iter().map(|part| Npy::read(&part.bytes)?.named("", budget)).collect()
            }
            Format::Npz => npz::arrays(&self.parts, budget),
            Format::Matlab => mat::arrays(&self.parts, budget),
            Format::SuiteSparse => {
                let one = |part: &Part| {
                    let text = encoding::text(&part.bytes, budget)?;
                    crate::foreign::check_text(&text)?;
                    market::named(&part.name, text.into(), budget)
                        .map_err(|error| error.inside(&part.name))
                };
                self.parts.iter().map(one).collect()
            }
            Format::Json | Format::Mps | Format::Libsvm | Format::Delimited | Format::Workbook => {
                Err(Error::new(format!(
                    "it is {}, not a matrix or a vector. Give Matrix Market, .npy, .npz, .mat or delimited text.",
                    self.format()
                )))
            }
        }
    }
}
