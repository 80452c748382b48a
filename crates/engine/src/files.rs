//! From files to instances, for the command line and for uploads alike.

use std::io::Read;

use formats::{Array, Decimal, Dialect, Format, Note, Source, TableOptions};

use wire::instance::{InstanceBody, InstanceType};
use wire::json::{clip, suggestion};
use wire::matrix::{Coordinates, MatrixBody};
use wire::{Fault, FaultKind, Limits, Warning};

/// How to read files.
#[derive(Clone, Debug, Default)]
pub struct FileFlags {
    /// Use −M and −q.
    pub negate: bool,
    pub penalty: Option<f64>,
    pub table: TableOptions,
}

/// A file that has been opened and recognised.
pub struct File {
    pub name: String,
    source: Source,
    notes: Vec<Note>,
}

/// The files of one request.
#[derive(Default)]
pub struct Files {
    /// Matrices or tables: one instance each.
    pub main: Vec<File>,
    /// None, one for all matrices, or one each. At most one of the two lists is filled.
    pub offsets: Vec<File>,
    pub rhs: Vec<File>,
}

/// Instances, with what was learned in reading them.
#[derive(Default)]
pub struct Loaded {
    pub instances: Vec<InstanceBody>,
    /// The file of each instance.
    pub names: Vec<String>,
    /// One sentence for each file.
    pub read: Vec<String>,
    pub warnings: Vec<Warning>,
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

    fn read<T>(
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

    pub fn vector(&self, dialect: Dialect, warnings: &mut Vec<Warning>) -> Result<Vec<f64>, Fault> {
        match self.json() {
            Some(text) => wire::json::parse(text.as_bytes())
                .map_err(|fault| Fault::wrong("", format!("{}: {fault}", self.name))),
            None => self.read(warnings, |source, notes| source.vector(dialect, notes)),
        }
    }
}

impl FileFlags {
    const NAMES: &[&str] = &[
        "negate",
        "label",
        "penalty",
        "drop",
        "keep",
        "positive",
        "drop-missing",
        "standardise",
        "delimiter",
        "decimal",
    ];

    /// Sets the flag with this name, as a form or the command line spells it.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        let wrong =
            |wanted: &str| Fault::wrong(name, format!("is {:?}. Give {wanted}.", clip(value)));
        let switch = || match value.trim().to_lowercase().as_str() {
            "" | "true" | "on" | "yes" | "1" => Ok(true),
            "false" | "off" | "no" | "0" => Ok(false),
            _ => Err(wrong("true or false")),
        };
        let columns =
            || value.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned);
        match name.replace('_', "-").as_str() {
            "negate" => self.negate = switch()?,
            "drop-missing" => self.table.drop_missing = switch()?,
            "standardise" | "standardize" => self.table.standardise = switch()?,
            "label" => self.table.label = Some(value.to_owned()),
            "positive" => self.table.positive = Some(value.to_owned()),
            "drop" => self.table.drop.extend(columns()),
            "keep" => self.table.keep.extend(columns()),
            "penalty" => {
                self.penalty = Some(
                    value
                        .trim()
                        .parse()
                        .ok()
                        .filter(|x: &f64| x.is_finite() && *x > 0.0)
                        .ok_or_else(|| wrong("a number above 0"))?,
                )
            }
            "decimal" => {
                let marks = [
                    ("point", Decimal::Point),
                    (".", Decimal::Point),
                    ("comma", Decimal::Comma),
                    (",", Decimal::Comma),
                ];
                self.table.dialect.decimal = Some(
                    marks
                        .into_iter()
                        .find(|mark| mark.0 == value)
                        .ok_or_else(|| wrong("point or comma"))?
                        .1,
                );
            }
            "delimiter" => {
                self.table.dialect.delimiter = Some(match value.as_bytes() {
                    b"tab" | b"\\t" => b'\t',
                    b"space" => b' ',
                    &[single] if single != b'\n' && single != b'"' => single,
                    _ => return Err(wrong("one character, tab or space")),
                });
            }
            _ => {
                let known = [&["matrix", "offset", "rhs", "table"], Self::NAMES].concat();
                return Err(Fault::wrong(
                    format!("{:?}", clip(name)),
                    format!("is not a known field. {}", suggestion(name, &known)),
                ));
            }
        }
        Ok(())
    }

    /// Whether any flag that only a table can use is set.
    pub fn wants_table(&self) -> bool {
        let TableOptions { label, drop, keep, positive, drop_missing, standardise, .. } =
            &self.table;
        self.penalty.is_some()
            || label.is_some()
            || positive.is_some()
            || !drop.is_empty()
            || !keep.is_empty()
            || *drop_missing
            || *standardise
    }
}

fn body(array: Array) -> MatrixBody {
    match array {
        Array::Dense { shape, values } => {
            MatrixBody::Rows(values.chunks(shape[1]).map(<[f64]>::to_vec).collect())
        }
        Array::Sparse { shape, rows, cols, values } => {
            MatrixBody::Sparse(Coordinates { shape: shape.to_vec(), rows, cols, values })
        }
    }
}

impl Files {
    /// `tables` says that the main files are tables, whatever the flags.
    pub fn load(self, flags: &FileFlags, tables: bool, limits: &Limits) -> Result<Loaded, Fault> {
        let (vectors, member) =
            if self.rhs.is_empty() { (&self.offsets, "offset") } else { (&self.rhs, "rhs") };
        if !self.offsets.is_empty() && !self.rhs.is_empty() {
            return Err(Fault::wrong(
                "rhs",
                "is given beside offset, but it is minus the offset. Keep one of them.",
            ));
        }
        if vectors.len() > 1 && vectors.len() != self.main.len() {
            return Err(Fault::wrong(
                member,
                format!(
                    "is given {} times for {} matrices. Give one for all, or one for each.",
                    vectors.len(),
                    self.main.len()
                ),
            ));
        }
        let (mut loaded, mut memory) = (Loaded::default(), 0);
        for (index, file) in self.main.into_iter().enumerate() {
            let vector = vectors.get(index).or(vectors.first());
            let instance = if tables
                || flags.wants_table()
                || file.source.format() == Format::Libsvm
            {
                if vector.is_some() || flags.negate {
                    return Err(Fault::wrong(
                        "",
                        format!(
                            "{} is read as a table, which takes no offset, rhs or negate. Leave them out.",
                            file.name
                        ),
                    ));
                }
                loaded.table(&file, flags)?
            } else {
                let mut instance = loaded.matrix(&file, vector, flags)?;
                if member == "rhs" {
                    instance.rhs = instance.offset.take();
                }
                instance
            };
            // An archive is small until it is read, so many of them could fill the memory.
            memory += [&instance.matrix, &instance.features]
                .into_iter()
                .flatten()
                .map(|matrix| 64 * matrix.entries())
                .sum::<usize>();
            limits.check_memory(memory)?;
            loaded.instances.push(instance);
            loaded.names.push(file.name);
        }
        Ok(loaded)
    }
}

impl Loaded {
    /// Whether these came from tables, whose class is `minimization` by default.
    pub fn are_fits(&self) -> bool {
        !self.instances.is_empty()
            && self.instances.iter().all(|instance| instance.r#type == InstanceType::Logistic)
    }

    fn matrix(
        &mut self,
        file: &File,
        vector: Option<&File>,
        flags: &FileFlags,
    ) -> Result<InstanceBody, Fault> {
        let dialect = flags.table.dialect;
        let mut array =
            file.read(&mut self.warnings, |source, notes| source.matrix(dialect, notes))?;
        let (mut offset, [size, _]) = (
            vector.map(|vector| vector.vector(dialect, &mut self.warnings)).transpose()?,
            array.shape(),
        );
        if let Some((vector, offset)) =
            vector.zip(offset.as_ref()).filter(|(_, offset)| offset.len() != size)
        {
            return Err(Fault::wrong(
                "",
                format!(
                    "{} has {} numbers, but {} has {size} rows. Give one for each row.",
                    vector.name,
                    offset.len(),
                    file.name
                ),
            ));
        }
        if flags.negate {
            array
                .values_mut()
                .iter_mut()
                .chain(offset.iter_mut().flatten())
                .for_each(|x| *x = 0.0 - *x);
        }
        let (format, entries, negated) = (
            file.source.format(),
            array.values_mut().len(),
            if flags.negate { ", negated" } else { "" },
        );
        self.read.push(format!(
            "{}: {format}, {size} x {size} with {entries} entries{negated}",
            file.name
        ));
        Ok(InstanceBody {
            matrix: Some(body(array)),
            offset,
            ..InstanceBody::of(InstanceType::Affine)
        })
    }

    fn table(&mut self, file: &File, flags: &FileFlags) -> Result<InstanceBody, Fault> {
        let table =
            file.read(&mut self.warnings, |source, notes| source.table(&flags.table, notes))?;
        let penalty = flags.penalty.ok_or_else(|| Fault::missing("penalty", "A table is fitted with a ridge penalty, which is its mu. Give one, such as --penalty 0.01."))?;
        let [rows, cols] = table.features.shape();
        let names: Vec<String> = table
            .columns
            .iter()
            .take(40)
            .map(|name| clip(name))
            .chain((cols > 40).then(|| "...".to_owned()))
            .collect();
        self.read.push(format!(
            "{}: {rows} rows x {cols} features ({}); the positive class is {}",
            file.name,
            names.join(", "),
            clip(&table.positive)
        ));
        Ok(InstanceBody {
            features: Some(body(table.features)),
            labels: Some(table.labels),
            penalty: Some(penalty),
            ..InstanceBody::of(InstanceType::Logistic)
        })
    }
}

/// Names an instance's file, from `names`, in place of its place in the list.
pub fn blame_file(fault: Fault, names: &[String]) -> Fault {
    let place = fault
        .member
        .strip_prefix("instances")
        .unwrap_or(&fault.member)
        .strip_prefix('[')
        .and_then(|rest| rest.split_once(']'));
    match place.and_then(|(index, rest)| {
        Some((names.get(index.parse::<usize>().ok()?)?, rest.trim_start_matches('.')))
    }) {
        Some((name, "" | "matrix")) => {
            Fault { member: String::new(), cause: format!("{name} {}", fault.cause), ..fault }
        }
        Some((name, rest)) => Fault {
            member: String::new(),
            cause: format!("{name}: {rest} {}", fault.cause),
            ..fault
        },
        None => fault,
    }
}
