//! One file, with messages that name it.

use std::io::Read;

use formats::{Array, Dialect, Format, Lie, Matrices, Note, Role, Source};
use wire::instance::VectorsBody;
use wire::json::{clip, parse};
use wire::matrix::MatrixBody;
use wire::{Fault, FaultKind, Limits, Warning};

/// A file that has been opened and recognised.
pub struct File {
    pub name: String,
    pub(super) source: Source,
    limits: formats::Limits,
    notes: Vec<Note>,
}

fn fault(name: &str, error: &formats::Error) -> Fault {
    let kind = if error.too_large { FaultKind::TooLarge } else { FaultKind::Wrong };
    Fault {
        kind,
        ..Fault::wrong(
            "",
            format!("{name}{} {error}", if error.line.is_some() { "," } else { ":" }),
        )
    }
}

/// How many lists the first number of a JSON text is inside, if nothing else comes before it.
fn depth_of_numbers(text: &str) -> Option<usize> {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    let depth = marks.clone().take_while(|&c| c == '[').count();
    (depth > 1 || (depth == 1 && marks.nth(1).is_some_and(|c| c != '{' && c != ']')))
        .then_some(depth)
}

/// `None` unless the rows are equally long.
fn rectangle(rows: &[Vec<f64>]) -> Option<Array> {
    let shape = [rows.len(), rows.first().map_or(0, Vec::len)];
    rows.iter()
        .all(|row| row.len() == shape[1])
        .then(|| Array::Dense { shape, values: rows.concat() })
}

impl File {
    pub fn open(name: &str, reader: impl Read, limits: &Limits) -> Result<Self, Fault> {
        let (name, mut notes) = (clip(name), Vec::new());
        let limits = formats::Limits {
            bytes: limits.body_bytes,
            dimension: limits.dimension,
            entries: limits.nonzeros,
            arrays: limits.instances,
        };
        let source =
            Source::open(reader, limits, &mut notes).map_err(|error| fault(&name, &error))?;
        Ok(Self { name, source, limits, notes })
    }

    /// The text, if it is JSON.
    pub fn json(&self) -> Option<&str> {
        (self.source.format() == Format::Json).then(|| self.source.text())
    }

    /// The text, if it is JSON that holds a class or instances, and not bare numbers.
    pub fn document(&self) -> Option<&str> {
        self.json().filter(|text| depth_of_numbers(text).is_none())
    }

    pub fn size(&self) -> usize {
        self.source.size()
    }

    pub(super) fn read<T>(
        &self,
        warnings: &mut Vec<Warning>,
        read: impl FnOnce(&Source, &mut Vec<Note>) -> Result<T, formats::Error>,
    ) -> Result<T, Fault> {
        let mut notes = self.notes.clone();
        let content = read(&self.source, &mut notes).map_err(|mut error| {
            // What was skipped may be the very header or row that is now missing.
            notes.iter().for_each(|note| error.cause += &format!(" {}", note.detail));
            fault(&self.name, &error)
        })?;
        warnings.extend(
            notes
                .into_iter()
                .map(|note| Warning::new(note.code, format!("{}: {}", self.name, note.detail))),
        );
        Ok(content)
    }

    fn named(&self, fault: &Fault) -> Fault {
        Fault::wrong("", format!("{}: {fault}", self.name))
    }

    /// One square matrix or a stack, with the vectors that the file has for any of the `roles`.
    pub(super) fn matrices(
        &self,
        dialect: Dialect,
        part: Option<&str>,
        roles: &[Role],
        warnings: &mut Vec<Warning>,
    ) -> Result<Matrices, Fault> {
        let Some(text) = self.json() else {
            return self
                .read(warnings, |source, notes| source.matrices(dialect, part, roles, notes));
        };
        let stack: Result<Vec<MatrixBody>, _> = match depth_of_numbers(text) {
            Some(3..) => parse(text.as_bytes()),
            Some(_) => parse(text.as_bytes()).map(|only| vec![only]),
            None => Err(Fault::wrong(
                "",
                "it holds a class or instances, and not a list of rows. Send it as JSON, by itself.",
            )),
        };
        let square = |matrix: MatrixBody| {
            let MatrixBody::Rows(rows) = matrix else {
                return Err(Fault::wrong("", "a matrix is no list of rows. Make it one."));
            };
            let Some(k) = rows.iter().position(|row| row.len() != rows.len()) else {
                return rectangle(&rows)
                    .filter(|_| !rows.is_empty())
                    .ok_or_else(|| Fault::wrong("", "a matrix is empty."));
            };
            let cause = format!(
                "the matrix is not square: it has {} rows, and row {} has {} numbers. Correct it.",
                rows.len(),
                k + 1,
                rows[k].len()
            );
            Err(Fault::wrong("", cause))
        };
        let stack = stack
            .and_then(|stack| stack.into_iter().map(square).collect())
            .map_err(|fault| self.named(&fault))?;
        Ok(Matrices { stack, vectors: Vec::new() })
    }

    fn all_vectors(
        &self,
        role: Role,
        size: Option<usize>,
        dialect: Dialect,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        // The flags for a header and an index are of the main file.
        let dialect = Dialect { header: None, index: None, ..dialect };
        match self
            .json()
            .map(|text| parse(text.as_bytes()))
            .transpose()
            .map_err(|fault| self.named(&fault))?
        {
            Some(VectorsBody::One(vector)) => Ok(vec![vector]),
            Some(VectorsBody::Many(rows)) => match rectangle(&rows) {
                Some(array) => self.read(warnings, |_, notes| {
                    array.into_vectors(size, Lie::InRows, &self.limits, notes)
                }),
                None => Ok(rows),
            },
            None => self.read(warnings, |source, notes| source.vectors(role, size, dialect, notes)),
        }
    }

    /// One or many, for the matrix in the file `of`, which has this `size`.
    pub(super) fn vectors(
        &self,
        role: Role,
        (of, size): (&str, usize),
        dialect: Dialect,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        let before = warnings.len();
        let vectors = self.all_vectors(role, Some(size), dialect, warnings)?;
        let Some((k, wrong)) = vectors.iter().enumerate().find(|(_, vector)| vector.len() != size)
        else {
            return Ok(vectors);
        };
        let row = if vectors.len() > 1 { format!(" in its row {}", k + 1) } else { String::new() };
        let skipped: String =
            warnings[before..].iter().map(|warning| format!(" {}", warning.detail)).collect();
        let (name, length) = (&self.name, wrong.len());
        Err(Fault::wrong(
            "",
            format!(
                "{name} has {length} numbers{row}, but {of} has {size} rows. Give one for each row.{skipped}"
            ),
        ))
    }

    /// The one start of instances whose size is not known yet.
    pub fn start(&self, dialect: Dialect, warnings: &mut Vec<Warning>) -> Result<Vec<f64>, Fault> {
        let many =
            |_| self.named(&Fault::wrong("", "it holds many vectors. Give one row or one column."));
        <[_; 1]>::try_from(self.all_vectors(Role::Start, None, dialect, warnings)?)
            .map(|[only]| only)
            .map_err(many)
    }
}
