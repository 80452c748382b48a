//! From files and flags to a class.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use engine::files::{Constraints, File, FileFlags, Files, Given, Loaded, SWITCHES, numbers};
use serde::Deserialize;
use serde::de::IgnoredAny;
use wire::Budget;
use wire::class::ClassBody;
use wire::fit::FitBody;
use wire::names::Kind;

use crate::failure::{Failure, Outcome};
use crate::folders::{expanded, paired};
use crate::output::{Outputs, note, warn};

/// Declares the flags that [`FileFlags`] reads. A switch may stand alone, for yes.
macro_rules! file_args {
    (switches { $($(#[$about:meta])+ $switch:ident,)+ } values { $($(#[$meta:meta])+ $name:ident: $kind:ident,)+ }) => {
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
            /// A in lower <= Ax <= upper, with a column for each unknown. It makes the problem a program
            #[arg(long, value_name = "FILE", help_heading = "Constraints")]
            constraints: Option<PathBuf>,
            /// The lower bounds of those rows, or else of a box: one number, one for each separated by commas, or a file, which may have a vector for each instance
            #[arg(long, value_name = "NUMBERS|FILE", allow_hyphen_values = true, help_heading = "Constraints")]
            lower: Option<String>,
            /// The upper bounds, in the same way
            #[arg(long, value_name = "NUMBERS|FILE", allow_hyphen_values = true, help_heading = "Constraints")]
            upper: Option<String>,
            /// A weight w, or one for each row. The row may then be violated, at w/2 times the square of that [default: 0, a hard row]
            #[arg(long, value_name = "NUMBERS|FILE", allow_hyphen_values = true, help_heading = "Constraints")]
            soft: Option<String>,
            $($(#[$about])+ #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes")] $switch: Option<String>,)+
            $($(#[$meta])+ #[arg(long)] $name: $kind<String>,)+
        }

        impl FileArgs {
            const SWITCHES: &[&str] = &[$(stringify!($switch)),+];

            fn pairs(&self) -> Vec<(String, String)> {
                let all = [$((stringify!($switch), self.$switch.as_slice()),)+ $((stringify!($name), self.$name.as_slice())),+];
                all.into_iter().flat_map(|(name, values)| values.iter().map(move |value| (name.replace('_', "-"), value.clone()))).collect()
            }
        }
    };
}

file_args! {
    switches {
        /// Use -M and -q
        negate,
        /// Whether a triangular matrix stands for both triangles, as OSQP stores it [default: yes for minimization]
        mirror,
        /// Add a column of ones to a table's features. In least squares it has no penalty and no l1, unless this is penalised
        intercept,
        /// Whether labels that differ in letter case are different classes
        match_case,
        /// Leave out rows with missing cells
        drop_missing,
        /// Give each feature mean 0 and variance 1
        #[arg(alias = "standardize")]
        standardise,
    }
    values {
        /// A table's column of labels, by name or by number from 1
        #[arg(value_name = "COLUMN")]
        label: Option,
        /// In place of --label: a column of numbers, to fit by least squares
        #[arg(value_name = "COLUMN")]
        target: Option,
        /// The ridge penalty of a table's fit [default: 0 for least squares]
        #[arg(value_name = "NUMBER")]
        penalty: Option,
        /// The label of the positive class. All others are negative
        #[arg(value_name = "LABEL")]
        positive: Option,
        /// Columns or arrays to leave out, separated by commas
        #[arg(value_name = "COLUMNS")]
        drop: Vec,
        /// Columns to use though they may only number the rows
        #[arg(value_name = "COLUMNS")]
        keep: Vec,
        /// The matrix in a .mat or .npz file, or the sheet of a workbook [default: the only one]
        #[arg(visible_alias = "sheet", value_name = "NAME")]
        array: Option,
        /// Whether the first row is a header [default: detected]
        #[arg(value_name = "yes|no")]
        header: Option,
        /// Whether the first column only numbers or names the rows [default: detected]
        #[arg(value_name = "yes|no")]
        index: Option,
        /// As --array, in a file of vectors
        #[arg(visible_alias = "vector-sheet", value_name = "NAME")]
        vector_array: Option,
        /// As --header, in a file of vectors
        #[arg(value_name = "yes|no")]
        vector_header: Option,
        /// As --index, in a file of vectors
        #[arg(value_name = "yes|no")]
        vector_index: Option,
        /// Where the vectors are in a square file of them
        #[arg(value_name = "rows|columns")]
        vectors: Option,
        /// Whether the entries of a matrix and its vectors are paired by their names, where they have any [default: yes]
        #[arg(value_name = "yes|no")]
        match_names: Option,
        /// Whether three columns are row, column and value [default: detected]
        #[arg(value_name = "yes|no")]
        triplets: Option,
        /// What to do with rows that are the sum or the mean of the others
        #[arg(value_name = "drop|keep")]
        totals: Option,
        /// What to do with a workbook's hidden rows and columns
        #[arg(value_name = "drop|keep")]
        hidden: Option,
        /// One character, tab or space [default: detected]
        delimiter: Option,
        /// point or comma [default: detected]
        #[arg(value_name = "MARK")]
        decimal: Option,
    }
}

/// Joins each switch to a value that follows it. clap would take any next word for one, and so a file's name.
pub fn with_switch_values(arguments: &[OsString]) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for word in arguments {
        let name =
            joined.last().and_then(|last| last.to_str()?.strip_prefix("--")).unwrap_or_default();
        let is_value = SWITCHES
            .as_flattened()
            .iter()
            .chain(&["penalised", "penalized"])
            .any(|own| word == own);
        match (
            FileArgs::SWITCHES.contains(&&*name.replace('-', "_").replace("ize", "ise")),
            joined.last_mut(),
        ) {
            (true, Some(last)) if is_value => last.extend(["=".as_ref(), word.as_os_str()]),
            _ => joined.push(word.clone()),
        }
    }
    joined
}

/// `-` is standard input.
pub fn open<'a>(path: &Path, outputs: &Outputs, budget: &'a Budget) -> Outcome<File<'a>> {
    outputs.spare(path)?;
    let name = path.display().to_string();
    if name == "-" {
        return Ok(File::open("standard input", std::io::stdin().lock(), budget)?);
    }
    if path.is_dir() {
        return Err(Failure::Input(format!("{name} is a folder. Give one of its files.")));
    }
    let file = std::fs::File::open(path).map_err(|error| {
        Failure::Input(format!("{name} cannot be opened: {error}. Check the path."))
    })?;
    Ok(File::open(&name, file, budget)?)
}

/// The numbers in `text`, or else the file that it names. See [`numbers`] for `none`.
fn numbers_or_file<'a>(
    (flag, text, none): (&str, &str, f64),
    outputs: &Outputs,
    budget: &'a Budget,
) -> Outcome<Given<'a>> {
    match numbers(flag, text, none) {
        Ok(numbers) => Ok(Given::Numbers(numbers)),
        Err(_) if text == "-" || Path::new(text).exists() => {
            open(Path::new(text), outputs, budget).map(Given::File)
        }
        Err(fault) => Err(Failure::Input(format!("{fault} If it is a file, check the path."))),
    }
}

/// What the files of a command hold.
pub struct Input {
    pub class: ClassBody,
    /// Whether that was a whole class in JSON, and not only instances.
    pub is_class: bool,
    /// Without its instances, which are the class's.
    pub loaded: Loaded,
    pub flags: FileFlags,
    /// Whether `--lower` or `--upper` went to the rows of programs.
    pub bounds_rows: bool,
}

/// A class, a list of instances, or one instance. The flag is whether it was a class.
fn parse_json(file: &File, text: &str) -> Outcome<(ClassBody, bool)> {
    #[derive(Deserialize)]
    struct Peek {
        r#type: Option<IgnoredAny>,
    }
    let only =
        |instances| (ClassBody { instances: Some(instances), ..ClassBody::default() }, false);
    Ok(match text.trim_start().strip_prefix('[') {
        Some(_) => only(file.parse()?),
        None if serde_json::from_str::<Peek>(text).is_ok_and(|peek| peek.r#type.is_some()) => {
            only(vec![file.parse()?])
        }
        None => (file.parse()?, true),
    })
}

impl FileArgs {
    fn files<'a>(
        &self,
        paths: &[PathBuf],
        by_name: bool,
        outputs: &Outputs,
        budget: &'a Budget,
    ) -> Outcome<Files<'a>> {
        let listed = |paths: &[PathBuf]| {
            Ok::<_, Failure>(
                paths.iter().map(|path| expanded(path)).collect::<Outcome<Vec<_>>>()?.concat(),
            )
        };
        let is_folder = |paths: &[PathBuf]| matches!(paths, [only] if only.is_dir());
        let (main, given) =
            (listed(paths)?, if self.rhs.is_empty() { &self.offset } else { &self.rhs });
        let mut vectors = listed(given)?;
        if by_name
            && is_folder(paths)
            && is_folder(given)
            && main.len() > 1
            && main.len() == vectors.len()
        {
            vectors = paired(&main, vectors)?;
        }
        let all = |paths: &[PathBuf]| {
            paths.iter().map(|path| open(path, outputs, budget)).collect::<Outcome<Vec<_>>>()
        };
        let (main, vectors, starts) =
            (all(&main)?, all(&vectors)?, all(self.start.as_slice())?.pop());
        let (offsets, rhs) =
            if self.rhs.is_empty() { (vectors, Vec::new()) } else { (Vec::new(), vectors) };
        let [lower, upper, soft] = [
            ("--lower", &self.lower, f64::NEG_INFINITY),
            ("--upper", &self.upper, f64::INFINITY),
            ("--soft", &self.soft, f64::NAN),
        ]
        .map(|(flag, text, none)| {
            text.as_ref()
                .map(|text| numbers_or_file((flag, text, none), outputs, budget))
                .transpose()
        });
        let constraints = Constraints {
            matrix: all(self.constraints.as_slice())?.pop(),
            lower: lower?,
            upper: upper?,
            soft: soft?,
            may_be_a_box: false,
        };
        Ok(Files { main, offsets, rhs, starts, constraints })
    }

    /// The class in a JSON file, or one made of matrices or tables. A table takes the flags that are not given
    /// from the `inherited` fit. A command that `has_a_set` takes bounds alone for its box.
    pub fn load(
        &self,
        paths: &[PathBuf],
        (inherited, has_a_set): (Option<&FitBody>, bool),
        outputs: &Outputs,
    ) -> Outcome<Input> {
        let (flags, budget) = (FileFlags::new(&self.pairs(), inherited)?, Budget::local());
        let mut files = self.files(paths, !flags.layout.ignores_names, outputs, &budget)?;
        files.constraints.may_be_a_box = has_a_set;
        let (class, is_class, loaded) = match files
            .main
            .iter()
            .find_map(|file| Some((file, file.document()?)))
        {
            Some((file, _)) if flags.names_a_fit() => {
                return Err(Failure::Input(format!(
                    "{} is JSON, which is no table. Save a table as CSV, or leave out the flags for tables.",
                    file.name
                )));
            }
            Some((file, _))
                if files.main.len() > 1
                    || flags.negate
                    || files.offsets.len() + files.rhs.len() > 0 =>
            {
                return Err(Failure::Input(format!(
                    "{} is JSON, which holds whole instances. Give it alone, with no other file and no flag for files.",
                    file.name
                )));
            }
            Some((file, text)) => {
                let ((mut class, is_class), mut loaded) =
                    (parse_json(file, text)?, Loaded::default());
                let start = files
                    .starts
                    .as_ref()
                    .map(|own| own.start(&[], &flags.layout, &mut loaded.warnings))
                    .transpose()?;
                for instance in class.instances.iter_mut().flatten() {
                    instance.mirror =
                        flags.mirror.filter(|_| instance.matrix.is_some()).or(instance.mirror);
                    if start.is_some() {
                        (instance.start, instance.starts) = (start.clone(), None);
                    }
                }
                loaded.instances = class.instances.take().unwrap_or_default();
                files.constraints.apply(&mut loaded, &flags)?;
                class.instances = Some(std::mem::take(&mut loaded.instances));
                (class, is_class, loaded)
            }
            None => {
                let mut loaded = files.load(&flags, false)?;
                let kind = loaded.are_fits().then_some(Kind::Minimization);
                let instances = Some(std::mem::take(&mut loaded.instances));
                (ClassBody { kind, instances, ..ClassBody::default() }, false, loaded)
            }
        };
        loaded.read.iter().for_each(|line| note(&format!("read {line}")));
        warn(&loaded.warnings);
        let bounds_rows = (self.lower.is_some() || self.upper.is_some()) && loaded.r#box.is_none();
        Ok(Input { class, is_class, loaded, flags, bounds_rows })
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
