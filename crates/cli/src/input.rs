//! From files and flags to a class.

use std::path::{Path, PathBuf};

use engine::files::{File, FileFlags, Files, Loaded};
use serde::Deserialize;
use serde::de::IgnoredAny;
use wire::class::ClassBody;
use wire::instance::{InstanceBody, InstanceType};
use wire::matrix::MatrixBody;
use wire::set::{NumbersBody, SetBody, SetType, TermBody};
use wire::{Fault, Limits, json};

use crate::failure::{Failure, Outcome};
use crate::output::{note, warn};

#[derive(clap::Args)]
#[command(next_help_heading = "Files")]
pub struct FileArgs {
    /// q in F(z) = Mz + q, or many, one in each row. Once for all matrices, or once for each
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

#[derive(clap::Args)]
#[command(next_help_heading = "Set")]
pub struct SetArgs {
    /// free, orthant, box, ball, simplex or cone, or any set as JSON [default: free, or a cocktail's own]
    #[arg(long)]
    set: Option<String>,
    /// A box's bounds: one number, or one for each unknown, separated by commas
    #[arg(long, value_name = "NUMBERS", allow_hyphen_values = true)]
    lower: Option<String>,
    #[arg(long, value_name = "NUMBERS", allow_hyphen_values = true)]
    upper: Option<String>,
    /// A ball's radius
    #[arg(long)]
    radius: Option<f64>,
    /// A ball's centre [default: 0]
    #[arg(long, value_name = "NUMBERS", alias = "centre", allow_hyphen_values = true)]
    center: Option<String>,
    /// A simplex's sum [default: 1]
    #[arg(long)]
    total: Option<f64>,
    /// A cone's slope: the rest of z is no longer than this times its first entry
    #[arg(long)]
    slope: Option<f64>,
    /// The weight of |z| in the objective: one number, or one for each unknown. Only on a box
    #[arg(long, value_name = "NUMBERS", allow_hyphen_values = true)]
    l1: Option<String>,
}

/// `-` is standard input.
pub fn open(path: &Path, limits: &Limits) -> Outcome<File> {
    let name = path.display().to_string();
    if name == "-" {
        return Ok(File::open("standard input", std::io::stdin().lock(), limits)?);
    }
    let file = std::fs::File::open(path).map_err(|error| {
        Failure::Input(format!("{name} cannot be opened: {error}. Check the path."))
    })?;
    Ok(File::open(&name, file, limits)?)
}

pub fn in_file(file: &File, fault: &Fault) -> Failure {
    Failure::Input(format!("{}: {fault}", file.name))
}

/// A class, a list of instances, one instance, or one matrix.
fn parse_json(text: &str) -> Result<ClassBody, Fault> {
    #[derive(Deserialize)]
    struct Peek {
        r#type: Option<IgnoredAny>,
    }
    let (bytes, only) = (text.as_bytes(), |instances| ClassBody {
        instances: Some(instances),
        ..ClassBody::default()
    });
    Ok(match text.trim_start().strip_prefix('[').map(str::trim_start) {
        Some(rest) if rest.starts_with('[') => only(vec![InstanceBody {
            matrix: Some(json::parse::<MatrixBody>(bytes)?),
            ..InstanceBody::of(InstanceType::Affine)
        }]),
        Some(_) => only(json::parse(bytes)?),
        None if serde_json::from_str::<Peek>(text).is_ok_and(|peek| peek.r#type.is_some()) => {
            only(vec![json::parse(bytes)?])
        }
        None => json::parse(bytes)?,
    })
}

impl FileArgs {
    fn flags(&self) -> Result<FileFlags, Fault> {
        let mut flags =
            FileFlags { negate: self.negate, intercept: self.intercept, ..FileFlags::default() };
        (flags.table.drop_missing, flags.table.standardise) = (self.drop_missing, self.standardise);
        let single = [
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
            paths.iter().map(|path| open(path, &limits)).collect::<Outcome<Vec<_>>>()
        };
        let starts = self.start.as_ref().map(|path| open(path, &limits)).transpose()?;
        let files =
            Files { main: all(paths)?, offsets: all(&self.offset)?, rhs: all(&self.rhs)?, starts };
        let (class, loaded) = match files.main.iter().find_map(|file| Some((file, file.json()?))) {
            Some((file, _))
                if paths.len() > 1
                    || flags.negate
                    || flags.wants_table()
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
                    let start = start.vector(flags.table.dialect, &mut loaded.warnings)?;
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

/// `null`, and for a bound the infinity that means `none`, stand for no number.
fn numbers(flag: &str, text: Option<&str>, none: f64) -> Result<Option<NumbersBody>, Fault> {
    let Some(text) = text else { return Ok(None) };
    let number = |word: &str| match (word.trim(), word.trim().parse::<f64>()) {
        ("null", _) => Ok(None),
        (_, Ok(value)) if value.is_finite() || value == none => {
            Ok(Some(value).filter(|value| value.is_finite()))
        }
        _ => Err(Fault::wrong(
            flag,
            format!("has {:?}. Give finite numbers, separated by commas.", json::clip(word)),
        )),
    };
    let values: Vec<Option<f64>> =
        text.trim_matches(['[', ']']).split(',').map(number).collect::<Result<_, _>>()?;
    Ok(if let &[only] = &values[..] {
        only.map(NumbersBody::All)
    } else {
        Some(NumbersBody::Each(values))
    })
}

impl SetArgs {
    /// The set and the l1 term that the flags describe, on top of those of a file.
    pub fn apply(&self, set: Option<SetBody>, l1: Option<NumbersBody>) -> Result<TermBody, Fault> {
        let l1 = match numbers("--l1", self.l1.as_deref(), f64::NAN)? {
            // The way to take off the term that a file or a cocktail has.
            Some(NumbersBody::All(0.0)) if l1.is_some() => None,
            given => given.or(l1),
        };
        Ok(TermBody { set: self.set(set)?, l1 })
    }

    pub fn names_a_set(&self) -> bool {
        [&self.set, &self.lower, &self.upper].iter().any(|flag| flag.is_some())
            || [self.radius, self.total, self.slope].iter().any(Option::is_some)
    }

    fn set(&self, own: Option<SetBody>) -> Result<SetBody, Fault> {
        let implied = [
            (self.lower.is_some() || self.upper.is_some(), SetType::Box),
            (self.radius.is_some(), SetType::Ball),
            (self.total.is_some(), SetType::Simplex),
            (self.slope.is_some(), SetType::Cone),
        ];
        let set = match self.set.as_deref().map(str::trim) {
            Some(text) if text.starts_with('{') => {
                json::parse(text.as_bytes()).map_err(|fault| fault.within("--set"))?
            }
            Some(word) => SetBody::of(
                json::convert(serde_json::Value::from(word))
                    .map_err(|fault| fault.within("--set"))?,
            ),
            None => own.unwrap_or(SetBody::of(
                implied
                    .into_iter()
                    .find(|implied| implied.0)
                    .map_or(SetType::Free, |implied| implied.1),
            )),
        };
        Ok(SetBody {
            lower: numbers("--lower", self.lower.as_deref(), f64::NEG_INFINITY)?.or(set.lower),
            upper: numbers("--upper", self.upper.as_deref(), f64::INFINITY)?.or(set.upper),
            center: numbers("--center", self.center.as_deref(), f64::NAN)?.or(set.center),
            radius: self.radius.or(set.radius),
            total: self.total.or(set.total),
            slope: self.slope.or(set.slope),
            ..set
        })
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
