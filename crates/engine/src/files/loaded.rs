//! What one file comes to.

use formats::{Array, Matrices, Role};
use wire::instance::{InstanceBody, InstanceType, VectorsBody};
use wire::json::clip;
use wire::matrix::{Coordinates, MatrixBody};
use wire::{Fault, Warning};

use super::file::File;
use super::flags::FileFlags;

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

/// The files that give a matrix its vectors. Where there are none, its own file may.
#[derive(Clone, Copy)]
pub(super) struct Beside<'a> {
    pub(super) role: Role,
    pub(super) offsets: &'a [File],
    pub(super) starts: Option<&'a File>,
    /// The matrix's place among so many files, if one file has the vectors for them all.
    pub(super) among: Option<(usize, usize)>,
}

/// For each of `count` matrices: all the `vectors` if there is one matrix or one vector, and else its own.
fn dealt(
    vectors: Vec<Vec<f64>>,
    count: usize,
    what: &str,
    file: &File,
) -> Result<Vec<Vec<Vec<f64>>>, Fault> {
    match vectors.len() {
        _ if count == 1 => Ok(vec![vectors]),
        0 | 1 => Ok(vec![vectors; count]),
        given if given == count => Ok(vectors.into_iter().map(|own| vec![own]).collect()),
        given => Err(Fault::wrong(
            "",
            format!(
                "{} has {count} matrices, but there are {given} {what}. Give one for all, or one for each.",
                file.name
            ),
        )),
    }
}

impl Loaded {
    /// Whether these came from tables, whose class is `minimization` by default.
    pub fn are_fits(&self) -> bool {
        !self.instances.is_empty()
            && self.instances.iter().all(|instance| instance.features.is_some())
    }

    /// Adds an instance for each matrix of the file.
    pub(super) fn matrices(
        &mut self,
        file: &File,
        beside: Beside,
        flags: &FileFlags,
    ) -> Result<(), Fault> {
        let (dialect, mut roles) = (flags.table.dialect, Vec::new());
        roles.extend([Role::Offset, Role::Rhs].into_iter().filter(|_| beside.offsets.is_empty()));
        roles.extend(beside.starts.is_none().then_some(Role::Start));
        let Matrices { mut stack, vectors: own } =
            file.matrices(dialect, flags.part.as_deref(), &roles, &mut self.warnings)?;
        let ([size, _], count) = (stack[0].shape(), stack.len());
        let (mut role, mut vectors, mut starts, mut sources) =
            (beside.role, Vec::new(), Vec::new(), String::new());
        for (found, name, list) in own {
            let (what, target) = match found {
                Role::Start => ("starts", &mut starts),
                Role::Offset => ("q", &mut vectors),
                Role::Rhs => ("b", &mut vectors),
            };
            (*target, role) = (list, if found == Role::Start { role } else { found });
            sources += &format!("; {what} from its array {}", clip(&name));
        }
        for offsets in beside.offsets {
            vectors.extend(offsets.vectors(
                role,
                (&file.name, size),
                dialect,
                &mut self.warnings,
            )?);
        }
        if let Some(given) = beside.starts {
            starts = given.vectors(Role::Start, (&file.name, size), dialect, &mut self.warnings)?;
        }
        if let Some((place, files)) = beside.among.filter(|_| count == 1) {
            for list in [&mut vectors, &mut starts].into_iter().filter(|list| list.len() == files) {
                *list = vec![list.swap_remove(place)];
            }
        }
        self.settle_triangles(&mut stack, file, flags.mirror)?;
        if flags.negate {
            let entries = stack.iter_mut().flat_map(Array::values_mut);
            entries.chain(vectors.iter_mut().flatten()).for_each(|x| *x = 0.0 - *x);
        }
        let entries: usize = stack.iter_mut().map(|array| array.values_mut().len()).sum();
        let facts = [
            (count > 1, format!(" in {count} matrices")),
            (flags.mirror, ", mirrored".into()),
            (flags.negate, ", negated".into()),
            (vectors.len() > 1, format!(", and {} offsets", vectors.len())),
        ];
        let facts: String = facts.into_iter().filter(|fact| fact.0).map(|fact| fact.1).collect();
        self.read.push(format!(
            "{}: {}, {size} x {size} with {entries} entries{facts}{sources}",
            file.name,
            file.source.format()
        ));

        let (vectors, starts) =
            (dealt(vectors, count, "offsets", file)?, dealt(starts, count, "starts", file)?);
        for (k, ((array, vectors), starts)) in
            stack.into_iter().zip(vectors).zip(starts).enumerate()
        {
            let [(offset, offsets), (start, starts)] = [vectors, starts].map(one_or_many);
            let affine = InstanceBody {
                matrix: Some(body(array)),
                start,
                starts,
                ..InstanceBody::of(InstanceType::Affine)
            };
            self.instances.push(match role {
                Role::Rhs => InstanceBody {
                    rhs: offsets.map(VectorsBody::Many).or(offset.map(VectorsBody::One)),
                    ..affine
                },
                Role::Offset | Role::Start => InstanceBody { offset, offsets, ..affine },
            });
            self.names.push(if count > 1 {
                format!("{}[{k}]", file.name)
            } else {
                file.name.clone()
            });
        }
        Ok(())
    }

    /// Solvers of quadratic programs keep one triangle of a symmetric matrix.
    fn settle_triangles(
        &mut self,
        stack: &mut [Array],
        file: &File,
        mirror: bool,
    ) -> Result<(), Fault> {
        let sides: Vec<[bool; 2]> = stack.iter().map(Array::sides).collect();
        if mirror && sides.contains(&[true, true]) {
            return Err(Fault::wrong(
                "",
                format!(
                    "{} has entries on both sides of its diagonal, so it is no triangle. Leave out --mirror.",
                    file.name
                ),
            ));
        }
        if mirror {
            stack.iter_mut().for_each(Array::mirror);
        } else if let Some([is_lower, _]) = sides.into_iter().find(|[below, above]| below != above)
        {
            let side = if is_lower { "lower" } else { "upper" };
            let detail = format!(
                "{}: The matrix is {side} triangular, and was read as it stands. If that triangle stands for a symmetric matrix, give --mirror.",
                file.name
            );
            self.warnings.push(Warning::new("triangular", detail));
        }
        Ok(())
    }

    pub(super) fn table(&mut self, file: &File, flags: &FileFlags) -> Result<InstanceBody, Fault> {
        let is_squares = flags.table.target.is_some();
        if is_squares && (flags.table.label.is_some() || flags.table.positive.is_some()) {
            let cause = "is for least squares, and label and positive are for a logistic fit. Keep one kind.";
            return Err(Fault::wrong("target", cause));
        }
        let table = file.read(&mut self.warnings, |source, notes| {
            source.table(&flags.table, flags.part.as_deref(), notes)
        })?;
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
