//! From files and flags to a class.

use std::path::{Path, PathBuf};

use engine::files::{File, FileFlags, Files, Loaded};
use serde::Deserialize;
use serde::de::IgnoredAny;
use wire::class::ClassBody;
use wire::{Fault, Limits, json};

use crate::failure::{Failure, Outcome};
use crate::output::{note, warn};

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
pub struct FileArgs {
    /// q in F(z) = Mz + q, or many, as rows or as a folder. Once for all matrices, or once for each
    #[arg(long, visible_alias = "offsets", value_name = "FILE")]
    offset: Vec<PathBuf>,
    /// b in Mz = b, which is -q
    #[arg(long, value_name = "FILE", conflicts_with = "offset")]
    rhs: Vec<PathBuf>,
    /// Where runs start, or one start for each offset [default: 0]
    #[arg(long, visible_alias = "starts", value_name = "FILE")]
    start: Option<PathBuf>,
    /// Use -M and -q
    #[arg(long)]
    negate: bool,
    /// Take the one triangle that is stored for both, as OSQP does
    #[arg(long)]
    mirror: bool,
    /// The matrix in a .mat or .npz file, or the sheet of a workbook [default: detected, or the first sheet]
    #[arg(long, visible_alias = "sheet", value_name = "NAME")]
    array: Option<String>,
    /// Whether the first row is a header [default: detected]
    #[arg(long, value_name = "yes|no")]
    header: Option<String>,
    /// Whether the first column only numbers or names the rows [default: detected]
    #[arg(long, value_name = "yes|no")]
    index: Option<String>,
    /// A table's column of labels, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// In place of --label: a column of numbers, to fit by least squares
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,
    /// Add a column of ones to a table's features
    #[arg(long)]
    intercept: bool,
    /// The ridge penalty of a table's fit [default: 0 for least squares]
    #[arg(long, value_name = "NUMBER")]
    penalty: Option<String>,
    /// The label of the positive class. All others are negative
    #[arg(long, value_name = "LABEL")]
    positive: Option<String>,
    /// Take labels that differ in letter case for different classes
    #[arg(long)]
    match_case: bool,
    /// Columns to leave out, separated by commas
    #[arg(long, value_name = "COLUMNS")]
    drop: Vec<String>,
    /// Columns to use though they look like identifiers
    #[arg(long, value_name = "COLUMNS")]
    keep: Vec<String>,
    /// Leave out rows with missing cells
    #[arg(long)]
    drop_missing: bool,
    /// Give each feature mean 0 and variance 1
    #[arg(long, alias = "standardize")]
    standardise: bool,
    /// One character, tab or space [default: detected]
    #[arg(long)]
    delimiter: Option<String>,
    /// point or comma [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
}

/// `-` is standard input.
pub fn open(path: &Path, limits: &Limits) -> Outcome<File> {
    let name = path.display().to_string();
    if name == "-" {
        return Ok(File::open("standard input", std::io::stdin().lock(), limits)?);
    }
    if path.is_dir() {
        return Err(Failure::Input(format!("{name} is a folder. Give one of its files.")));
    }
    let file = std::fs::File::open(path).map_err(|error| {
        Failure::Input(format!("{name} cannot be opened: {error}. Check the path."))
    })?;
    Ok(File::open(&name, file, limits)?)
}

/// The files of a folder that are not hidden, with 2 before 10. Any other path stands for itself.
fn expanded(path: &Path) -> Outcome<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let unlisted = |error| Failure::Input(format!("{} cannot be listed: {error}.", path.display()));
    let mut files = Vec::new();
    for entry in path.read_dir().map_err(unlisted)? {
        let entry = entry.map_err(unlisted)?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.starts_with(['.', '~']) || ["thumbs.db", "desktop.ini"].contains(&&*name) {
            continue;
        }
        if entry.path().is_dir() || name.starts_with("readme") {
            note(&format!("warning: {} was left out.", entry.path().display()));
            continue;
        }
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let padded = |run: &[u8]| {
            [
                vec![
                    b'0';
                    if run[0].is_ascii_digit() { 20usize.saturating_sub(run.len()) } else { 0 }
                ],
                run.to_vec(),
            ]
            .concat()
        };
        files.push((runs.flat_map(padded).collect::<Vec<u8>>(), entry.path()));
    }
    if files.is_empty() {
        return Err(Failure::Input(format!(
            "{} is a folder with no files. Give the folder that has them.",
            path.display()
        )));
    }
    files.sort();
    Ok(files.into_iter().map(|file| file.1).collect())
}

pub fn in_file(file: &File, fault: &Fault) -> Failure {
    Failure::Input(format!("{}: {fault}", file.name))
}

/// A class, a list of instances, or one instance.
fn parse_json(text: &str) -> Result<ClassBody, Fault> {
    #[derive(Deserialize)]
    struct Peek {
        r#type: Option<IgnoredAny>,
    }
    let (bytes, only) = (text.as_bytes(), |instances| ClassBody {
        instances: Some(instances),
        ..ClassBody::default()
    });
    Ok(match text.trim_start().strip_prefix('[') {
        Some(_) => only(json::parse(bytes)?),
        None if serde_json::from_str::<Peek>(text).is_ok_and(|peek| peek.r#type.is_some()) => {
            only(vec![json::parse(bytes)?])
        }
        None => json::parse(bytes)?,
    })
}

impl FileArgs {
    fn flags(&self) -> Result<FileFlags, Fault> {
        let mut flags = FileFlags {
            negate: self.negate,
            mirror: self.mirror,
            intercept: self.intercept,
            ..FileFlags::default()
        };
        (flags.table.drop_missing, flags.table.standardise) = (self.drop_missing, self.standardise);
        flags.table.match_case = self.match_case;
        let single = [
            ("array", &self.array),
            ("header", &self.header),
            ("index", &self.index),
            ("label", &self.label),
            ("target", &self.target),
            ("penalty", &self.penalty),
            ("positive", &self.positive),
            ("delimiter", &self.delimiter),
            ("decimal", &self.decimal),
        ];
        let single = single.into_iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
        let lists = self
            .drop
            .iter()
            .map(|value| ("drop", value))
            .chain(self.keep.iter().map(|value| ("keep", value)));
        single.chain(lists).try_for_each(|(name, value)| flags.set(name, value))?;
        Ok(flags)
    }

    /// The class in a JSON file, or one made of matrices or tables, with each instance's file.
    pub fn load(&self, paths: &[PathBuf]) -> Outcome<(ClassBody, Vec<String>)> {
        let (flags, limits) = (self.flags()?, Limits::LOCAL);
        let all = |paths: &[PathBuf]| {
            let paths = paths.iter().map(|path| expanded(path)).collect::<Outcome<Vec<_>>>()?;
            paths.iter().flatten().map(|path| open(path, &limits)).collect::<Outcome<Vec<_>>>()
        };
        let starts = self.start.as_ref().map(|path| open(path, &limits)).transpose()?;
        let files =
            Files { main: all(paths)?, offsets: all(&self.offset)?, rhs: all(&self.rhs)?, starts };
        let (class, loaded) = match files
            .main
            .iter()
            .find_map(|file| Some((file, file.document()?)))
        {
            Some((file, _)) if flags.wants_table() => {
                return Err(Failure::Input(format!(
                    "{} is JSON, which is no table. Save a table as CSV, or leave out the flags for tables.",
                    file.name
                )));
            }
            Some((file, _))
                if files.main.len() > 1
                    || flags.mirror
                    || flags.negate
                    || files.offsets.len() + files.rhs.len() > 0 =>
            {
                return Err(Failure::Input(format!(
                    "{} is JSON, which holds whole instances. Give it alone, with no other file and no flag for files.",
                    file.name
                )));
            }
            Some((file, text)) => {
                let (mut class, mut loaded) =
                    (parse_json(text).map_err(|fault| in_file(file, &fault))?, Loaded::default());
                if let Some(start) = &files.starts {
                    let start = start.start(flags.table.dialect, &mut loaded.warnings)?;
                    for instance in class.instances.iter_mut().flatten() {
                        (instance.start, instance.starts) = (Some(start.clone()), None);
                    }
                }
                (class, loaded)
            }
            None => {
                let mut loaded = files.load(&flags, false, &limits)?;
                let kind = loaded.are_fits().then_some(wire::names::Kind::Minimization);
                (
                    ClassBody {
                        kind,
                        instances: Some(std::mem::take(&mut loaded.instances)),
                        ..ClassBody::default()
                    },
                    loaded,
                )
            }
        };
        loaded.read.iter().for_each(|line| note(&format!("read {line}")));
        warn(&loaded.warnings);
        Ok((class, loaded.names))
    }
}

/// A parser for one of the interface's words, which also lists them in help and completions.
macro_rules! word {
    ($kind:ty) => {
        clap::builder::TypedValueParser::try_map(
            clap::builder::PossibleValuesParser::new(<$kind>::WORDS),
            |word| word.parse::<$kind>(),
        )
    };
}
pub(crate) use word;
