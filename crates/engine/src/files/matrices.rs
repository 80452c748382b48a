//! A file of matrices, with its vectors, as instances.

use formats::{Array, Layout, Matrices, Names, Role, Statement, Wanted};
use wire::instance::{InstanceBody, InstanceType, VectorsBody};
use wire::json::clip;
use wire::{Fault, Warning};

use super::file::File;
use super::flags::FileFlags;
use super::loaded::{Loaded, body};

type Vectors = Vec<Vec<f64>>;

/// Files of vectors. They are read again only for a matrix of another order, or with other names.
pub(super) struct Beside<'a> {
    pub(super) role: Role,
    pub(super) files: &'a [File<'a>],
    last: Option<(usize, Names, Vectors)>,
}

impl<'a> Beside<'a> {
    pub(super) fn new(role: Role, files: &'a [File<'a>]) -> Self {
        Self { role, files, last: None }
    }

    /// Of a `file` that these are the offsets of.
    pub(super) fn layout_of(&self, file: &File, flags: &FileFlags) -> Layout {
        let has_own_offsets = self.files.iter().any(|own| own.name == file.name);
        Layout { has_own_offsets, ..flags.layout.clone() }
    }

    /// For a matrix of this `size`.
    pub(super) fn read(
        &mut self,
        (size, names): (usize, &Names),
        flags: &FileFlags,
        warnings: &mut Vec<Warning>,
    ) -> Result<&[Vec<f64>], Fault> {
        if self.last.as_ref().is_none_or(|last| (last.0, &last.1) != (size, names)) {
            let mut all = Vec::new();
            for file in self.files {
                all.extend(file.vectors(
                    Wanted { role: self.role, size: Some(size), names },
                    &flags.layout,
                    warnings,
                )?);
            }
            self.last = Some((size, names.clone(), all));
        }
        Ok(self.last.as_ref().map_or(&[], |last| &last.2))
    }
}

/// Of the `vectors` for a file of `count` matrices, those of matrix `k`: all of them if there is one matrix
/// or one vector, and else its own.
fn dealt(
    vectors: &[Vec<f64>],
    (k, count): (usize, usize),
    what: &str,
    file: &File,
) -> Result<Vectors, Fault> {
    let own = match vectors.len() {
        given if count == 1 || given < 2 => vectors,
        given if given == count => &vectors[k..=k],
        given => {
            let cause = format!(
                "it has {count} matrices, but there are {given} {what}. Give one for all, or one for each."
            );
            return Err(file.named(&Fault::wrong("", cause)));
        }
    };
    file.source
        .budget
        .charge(own.iter().map(|own| own.len() + 4).sum(), 8)
        .map_err(|fault| file.named(&fault))?;
    Ok(own.to_vec())
}

pub(super) fn one_or_many(mut vectors: Vectors) -> (Option<Vec<f64>>, Option<Vectors>) {
    if vectors.len() > 1 { (None, Some(vectors)) } else { (vectors.pop(), None) }
}

impl Loaded {
    /// Adds an instance for each matrix of the file. Where no file gives its offsets or its starts, its own
    /// may. `among` is its place among so many files, if one file has the vectors for them all.
    pub(super) fn matrices(
        &mut self,
        file: &File,
        [offsets, starts]: [&mut Beside; 2],
        among: Option<(usize, usize)>,
        flags: &FileFlags,
    ) -> Result<(), Fault> {
        let mut roles = Vec::from_iter(
            [Role::Offset, Role::Rhs].into_iter().filter(|_| offsets.files.is_empty()),
        );
        roles.extend(starts.files.is_empty().then_some(Role::Start));
        let layout = offsets.layout_of(file, flags);
        let Matrices { mut stack, names, vectors: own } =
            file.matrices(&layout, &roles, &flags.fit.drop, &mut self.warnings)?;
        self.unknowns.extend(names.of_unknowns());
        let ([size, _], count, mut role) = (stack[0].shape(), stack.len(), offsets.role);
        let mut offsets = offsets.read((size, &names), flags, &mut self.warnings)?;
        let mut starts = starts.read((size, &names), flags, &mut self.warnings)?;
        let mut sources = String::new();
        for (found, name, list) in &own {
            let (what, target) = match found {
                Role::Start => ("starts", &mut starts),
                Role::Rhs => ("b", &mut offsets),
                _ => ("q", &mut offsets),
            };
            (*target, role) = (list, if *found == Role::Start { role } else { *found });
            sources += &format!("; {what} from its array {}", clip(name));
        }
        if let Some((place, files)) = among.filter(|_| count == 1) {
            for list in [&mut offsets, &mut starts].into_iter().filter(|list| list.len() == files) {
                *list = &list[place..=place];
            }
        }
        let entries: usize = stack.iter_mut().map(|array| array.values_mut().len()).sum();
        let facts = [
            (count > 1, format!(" in {count} matrices")),
            (flags.mirror == Some(true), ", mirrored".into()),
            (flags.negate, ", negated".into()),
            (offsets.len() > 1, format!(", and {} offsets", offsets.len())),
        ];
        let facts: String = facts.into_iter().filter(|fact| fact.0).map(|fact| fact.1).collect();
        self.read.push(format!(
            "{}: {}, {size} x {size} with {entries} entries{facts}{sources}",
            file.name,
            file.source.format()
        ));

        file.source.budget.charge(count, 2 * size_of::<InstanceBody>())?;
        for (k, mut array) in stack.into_iter().enumerate() {
            let mut offsets = dealt(offsets, (k, count), "offsets", file)?;
            if flags.negate {
                let entries = Array::values_mut(&mut array).iter_mut();
                entries.chain(offsets.iter_mut().flatten()).for_each(|x| *x = 0.0 - *x);
            }
            let [(offset, offsets), (start, starts)] =
                [offsets, dealt(starts, (k, count), "starts", file)?].map(one_or_many);
            let affine = InstanceBody {
                matrix: Some(body(array, file)?),
                mirror: flags.mirror,
                start,
                starts,
                ..InstanceBody::of(InstanceType::Affine)
            };
            if names != Names::default() {
                let statement = Statement { names: names.clone(), ..Statement::default() };
                self.statements.insert(self.instances.len(), statement);
            }
            self.instances.push(match role {
                Role::Rhs => InstanceBody {
                    rhs: offsets.map(VectorsBody::Many).or(offset.map(VectorsBody::One)),
                    ..affine
                },
                _ => InstanceBody { offset, offsets, ..affine },
            });
            self.names.push(if count > 1 {
                format!("{}[{k}]", file.name)
            } else {
                file.name.clone()
            });
        }
        Ok(())
    }
}
