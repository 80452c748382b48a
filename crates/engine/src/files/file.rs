//! One file, with messages that name it.

use std::io::Read;

use formats::{Dialect, Format, Note, Source};
use wire::instance::VectorsBody;
use wire::json::clip;
use wire::{Fault, FaultKind, Limits, Warning};

/// A file that has been opened and recognised.
pub struct File {
    pub name: String,
    pub(super) source: Source,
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

impl File {
    pub fn open(name: &str, reader: impl Read, limits: &Limits) -> Result<Self, Fault> {
        let (name, mut notes) = (clip(name), Vec::new());
        let limits = formats::Limits {
            bytes: limits.body_bytes,
            dimension: limits.dimension,
            entries: limits.nonzeros,
        };
        let source =
            Source::open(reader, limits, &mut notes).map_err(|error| fault(&name, &error))?;
        Ok(Self { name, source, notes })
    }

    /// The text, if it is JSON.
    pub fn json(&self) -> Option<&str> {
        (self.source.format() == Format::Json).then(|| self.source.text())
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

    /// One or many, for the matrix in the file `of`, which has this `size`.
    pub(super) fn vectors(
        &self,
        (of, size): (&str, usize),
        dialect: Dialect,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        let named = |fault: Fault| Fault::wrong("", format!("{}: {fault}", self.name));
        let vectors = match self
            .json()
            .map(|text| wire::json::parse(text.as_bytes()).map_err(named))
            .transpose()?
        {
            Some(VectorsBody::One(vector)) => vec![vector],
            Some(VectorsBody::Many(vectors)) => vectors,
            None => self.read(warnings, |source, notes| source.vectors(size, dialect, notes))?,
        };
        let Some((k, wrong)) = vectors.iter().enumerate().find(|(_, vector)| vector.len() != size)
        else {
            return Ok(vectors);
        };
        let row = if vectors.len() > 1 { format!(" in its row {}", k + 1) } else { String::new() };
        let (name, length) = (&self.name, wrong.len());
        Err(Fault::wrong(
            "",
            format!(
                "{name} has {length} numbers{row}, but {of} has {size} rows. Give one for each row."
            ),
        ))
    }

    pub fn vector(&self, dialect: Dialect, warnings: &mut Vec<Warning>) -> Result<Vec<f64>, Fault> {
        match self.json() {
            Some(text) => wire::json::parse(text.as_bytes())
                .map_err(|fault| Fault::wrong("", format!("{}: {fault}", self.name))),
            None => self.read(warnings, |source, notes| source.vector(dialect, notes)),
        }
    }
}
