//! From files to instances, for the command line and for uploads alike.

mod file;
mod flags;

pub use file::File;
pub use flags::FileFlags;
use formats::{Array, Format};
use wire::instance::{InstanceBody, InstanceType, VectorsBody};
use wire::json::clip;
use wire::matrix::{Coordinates, MatrixBody};
use wire::{Fault, Limits, Warning};

/// The files of one request.
#[derive(Default)]
pub struct Files {
    /// Matrices or tables: one instance each.
    pub main: Vec<File>,
    /// None, one for all matrices, one each, or any number for a single matrix. Each holds one vector
    /// or many. At most one of the two lists is filled.
    pub offsets: Vec<File>,
    pub rhs: Vec<File>,
    /// One start for all, or one for each offset.
    pub starts: Option<File>,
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

fn one_or_many(mut vectors: Vec<Vec<f64>>) -> (Option<Vec<f64>>, Option<Vec<Vec<f64>>>) {
    if vectors.len() > 1 { (None, Some(vectors)) } else { (vectors.pop(), None) }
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
        let count = self.main.len();
        if vectors.len() > 1 && count > 1 && vectors.len() != count {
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
            let own =
                if count > 1 && vectors.len() > 1 { &vectors[index..=index] } else { &vectors[..] };
            let instance = if tables
                || flags.wants_table()
                || file.source.format() == Format::Libsvm
            {
                if !own.is_empty() || flags.negate {
                    return Err(Fault::wrong(
                        "",
                        format!(
                            "{} is read as a table, which takes no offset, rhs or negate. Leave them out.",
                            file.name
                        ),
                    ));
                }
                let start = self
                    .starts
                    .as_ref()
                    .map(|start| start.vector(flags.table.dialect, &mut loaded.warnings));
                InstanceBody { start: start.transpose()?, ..loaded.table(&file, flags)? }
            } else {
                let mut instance = loaded.matrix(&file, own, self.starts.as_ref(), flags)?;
                if member == "rhs" {
                    let many = instance.offsets.take().map(VectorsBody::Many);
                    instance.rhs = many.or(instance.offset.take().map(VectorsBody::One));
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
            && self.instances.iter().all(|instance| instance.features.is_some())
    }

    fn matrix(
        &mut self,
        file: &File,
        offsets: &[File],
        starts: Option<&File>,
        flags: &FileFlags,
    ) -> Result<InstanceBody, Fault> {
        let dialect = flags.table.dialect;
        let mut array =
            file.read(&mut self.warnings, |source, notes| source.matrix(dialect, notes))?;
        let [size, _] = array.shape();
        let mut read =
            |vectors: &File| vectors.vectors((&file.name, size), dialect, &mut self.warnings);
        let starts = starts.map(&mut read).transpose()?.unwrap_or_default();
        let all: Vec<_> = offsets.iter().map(read).collect::<Result<_, _>>()?;
        let mut vectors: Vec<Vec<f64>> = all.into_iter().flatten().collect();
        if flags.negate {
            array
                .values_mut()
                .iter_mut()
                .chain(vectors.iter_mut().flatten())
                .for_each(|x| *x = 0.0 - *x);
        }
        let shared = if vectors.len() > 1 {
            format!(", and {} offsets", vectors.len())
        } else {
            String::new()
        };
        let (format, entries, negated) = (
            file.source.format(),
            array.values_mut().len(),
            if flags.negate { ", negated" } else { "" },
        );
        self.read.push(format!(
            "{}: {format}, {size} x {size} with {entries} entries{negated}{shared}",
            file.name
        ));
        let [(offset, offsets), (start, starts)] = [vectors, starts].map(one_or_many);
        Ok(InstanceBody {
            matrix: Some(body(array)),
            offset,
            offsets,
            start,
            starts,
            ..InstanceBody::of(InstanceType::Affine)
        })
    }

    fn table(&mut self, file: &File, flags: &FileFlags) -> Result<InstanceBody, Fault> {
        let is_squares = flags.table.target.is_some();
        if is_squares && (flags.table.label.is_some() || flags.table.positive.is_some()) {
            let cause = "is for least squares, and label and positive are for a logistic fit. Keep one kind.";
            return Err(Fault::wrong("target", cause));
        }
        let table =
            file.read(&mut self.warnings, |source, notes| source.table(&flags.table, notes))?;
        let penalty = flags.penalty.or(is_squares.then_some(0.0)).ok_or_else(|| Fault::missing("penalty", "A table is fitted with a ridge penalty, which is its mu. Give one, such as --penalty 0.01."))?;
        let [rows, cols] = table.features.shape();
        let names: Vec<String> = table
            .columns
            .iter()
            .take(40)
            .map(|name| clip(name))
            .chain((cols > 40).then(|| "...".to_owned()))
            .collect();
        self.read.push(format!(
            "{}: {rows} rows x {cols} features ({}){}; {}",
            file.name,
            names.join(", "),
            if flags.intercept { " and an intercept" } else { "" },
            table.positive.map_or(
                format!("least squares with a penalty of {penalty}"),
                |label| format!("the positive class is {}", clip(&label))
            ),
        ));
        let fit = if is_squares {
            InstanceBody {
                targets: Some(table.labels),
                ..InstanceBody::of(InstanceType::LeastSquares)
            }
        } else {
            InstanceBody { labels: Some(table.labels), ..InstanceBody::of(InstanceType::Logistic) }
        };
        let (features, intercept) = (Some(body(table.features)), flags.intercept.then_some(true));
        Ok(InstanceBody { features, intercept, penalty: Some(penalty), ..fit })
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
