//! One file, with messages that name it.

use std::io::Read;

use formats::{Array, Format, Layout, Lie, Matrices, Names, Note, Role, Source, Wanted};
use serde::de::DeserializeOwned;
use wire::instance::{BoundsBody, NO_BOUND, VectorsBody, memory};
use wire::json::{clip, parse};
use wire::{Budget, Fault, Warning};

/// A file that has been opened and recognised.
pub struct File<'a> {
    pub name: String,
    pub(super) source: Source<'a>,
}

fn fault(name: &str, error: &formats::Error) -> Fault {
    let cause = format!("{name}{} {error}", if error.line.is_some() { "," } else { ":" });
    Fault { kind: error.kind, ..Fault::wrong("", cause) }
}

/// How many lists the first number of a JSON text is inside, if nothing else comes before it.
fn depth_of_numbers(text: &str) -> Option<usize> {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    let depth = marks.clone().take_while(|&c| c == '[').count();
    (depth > 1 || (depth == 1 && marks.nth(1).is_some_and(|c| c != '{' && c != ']')))
        .then_some(depth)
}

fn rectangle(rows: Vec<Vec<f64>>) -> Result<Array, Fault> {
    let shape = [rows.len(), rows.first().map_or(0, Vec::len)];
    match rows.iter().position(|row| row.len() != shape[1]) {
        Some(k) => Err(Fault::wrong(
            "",
            format!(
                "its row {} has {} numbers, and its first {}. Correct it.",
                k + 1,
                rows[k].len(),
                shape[1]
            ),
        )),
        None if shape.contains(&0) => Err(Fault::wrong("", "a list is empty.")),
        None => Ok(Array::Dense { shape, values: rows.concat() }),
    }
}

impl<'a> File<'a> {
    pub fn open(name: &str, reader: impl Read, budget: &'a Budget) -> Result<Self, Fault> {
        let name = clip(name);
        let source = Source::open(reader, budget).map_err(|error| fault(&name, &error))?;
        Ok(Self { name, source })
    }

    /// The text, if it is JSON.
    pub fn json(&self) -> Option<&str> {
        (self.source.format() == Format::Json).then(|| self.source.text())
    }

    /// The text, if it is JSON that holds a class or instances, and not bare numbers.
    pub fn document(&self) -> Option<&str> {
        self.json().filter(|text| depth_of_numbers(text).is_none())
    }

    /// Reads the JSON that it is.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Fault> {
        let text = self.source.text().as_bytes();
        self.source
            .budget
            .charge(1, memory::to_parse(text))
            .and_then(|()| parse(text))
            .map_err(|fault| self.named(&fault))
    }

    pub fn named(&self, fault: &Fault) -> Fault {
        Fault { kind: fault.kind, ..Fault::wrong("", format!("{}: {fault}", self.name)) }
    }

    pub(super) fn read<T>(
        &self,
        warnings: &mut Vec<Warning>,
        read: impl FnOnce(&Source, &mut Vec<Note>) -> Result<T, formats::Error>,
    ) -> Result<T, Fault> {
        let mut notes = Vec::new();
        let content = read(&self.source, &mut notes).map_err(|mut error| {
            // What was skipped may be the very header or row that is now missing.
            notes.iter().for_each(|note| error.cause += &format!(" {}", note.detail));
            fault(&self.name, &error)
        })?;
        let named = |note: Note| Warning::new(note.code, format!("{}: {}", self.name, note.detail));
        warnings.extend(notes.into_iter().map(named));
        Ok(content)
    }

    /// See [`Source::matrices`].
    pub(super) fn matrices(
        &self,
        layout: &Layout,
        roles: &[Role],
        unused: &[String],
        warnings: &mut Vec<Warning>,
    ) -> Result<Matrices, Fault> {
        let stack: Vec<Vec<Vec<f64>>> = match self.json().map(depth_of_numbers) {
            None => {
                return self
                    .read(warnings, |source, notes| source.matrices(layout, roles, unused, notes));
            }
            Some(Some(3..)) => self.parse()?,
            Some(Some(_)) => vec![self.parse()?],
            Some(None) => {
                let cause = "it holds a class or instances, and not a list of rows. Send it as JSON, by itself.";
                return Err(self.named(&Fault::wrong("", cause)));
            }
        };
        let square = |rows| {
            let array = rectangle(rows)?;
            match array.shape() {
                [rows, cols] if rows == cols => Ok(array),
                [rows, cols] => Err(Fault::wrong(
                    "",
                    format!("the matrix is {rows} by {cols}, not square. Correct it."),
                )),
            }
        };
        let stack = stack.into_iter().map(square).collect::<Result<_, _>>();
        Ok(Matrices { stack: stack.map_err(|fault| self.named(&fault))?, ..Matrices::default() })
    }

    /// See [`Source::constraints`].
    pub(super) fn constraints(
        &self,
        unknowns: (usize, &Names),
        layout: &Layout,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Array, Vec<String>), Fault> {
        if self.json().is_none() {
            return self
                .read(warnings, |source, notes| source.constraints(unknowns, layout, notes));
        }
        let array = self.lists(Role::Constraints)?;
        self.read(warnings, |_, _| Ok((array.into_rows(unknowns.0)?, Vec::new())))
    }

    /// The JSON that it is: a list of numbers as one row, or a list of rows. Among bounds, `null` is none.
    fn lists(&self, role: Role) -> Result<Array, Fault> {
        let none = match role {
            Role::Lower => Some(-NO_BOUND),
            Role::Upper => Some(NO_BOUND),
            Role::Offset | Role::Rhs | Role::Start | Role::Constraints | Role::Soft => None,
        };
        let rows = match none {
            None => match self.parse()? {
                VectorsBody::One(vector) => vec![vector],
                VectorsBody::Many(rows) => rows,
            },
            Some(none) => {
                let rows = match self.parse()? {
                    BoundsBody::All(bound) => vec![vec![Some(bound)]],
                    BoundsBody::Each(vector) => vec![vector],
                    BoundsBody::Many(rows) => rows,
                };
                let bound = |own: &Option<f64>| own.unwrap_or(none).clamp(-NO_BOUND, NO_BOUND);
                rows.iter().map(|row| row.iter().map(bound).collect()).collect()
            }
        };
        rectangle(rows).map_err(|fault| self.named(&fault))
    }

    /// One or many.
    pub(super) fn vectors(
        &self,
        wanted: Wanted,
        layout: &Layout,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        if self.json().is_none() {
            return self.read(warnings, |source, notes| source.vectors(wanted, layout, notes));
        }
        // As in a class, a list of lists is a list of vectors.
        let (array, lie) = (self.lists(wanted.role)?, layout.lie.or(Some(Lie::InRows)));
        self.read(warnings, |source, _| array.into_vectors(wanted.size, lie, source.budget))
    }

    /// The one start of instances whose size is not known yet. `names` are their unknowns'.
    pub fn start(
        &self,
        names: &[String],
        layout: &Layout,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<f64>, Fault> {
        let names = &Names { columns: names.into(), ..Default::default() };
        let mut vectors =
            self.vectors(Wanted { role: Role::Start, size: None, names }, layout, warnings)?;
        let many =
            || self.named(&Fault::wrong("", "it holds many vectors. Give one row or one column."));
        vectors.pop().filter(|_| vectors.is_empty()).ok_or_else(many)
    }
}
