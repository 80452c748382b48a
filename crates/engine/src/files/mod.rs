//! From files to instances, for the command line and for uploads alike.

mod constraints;
mod file;
mod flags;
mod loaded;
mod matrices;
mod model;
mod programs;
mod tables;

pub use constraints::{Constraints, Given, numbers};

pub use file::File;
pub use flags::{FileFlags, SWITCHES};
pub use formats::Statement;
use formats::{Layout, Role};
pub use loaded::{BoxBounds, Loaded};
use matrices::Beside;
pub use model::{Features, Model};
use wire::Fault;

/// The files of one request.
#[derive(Default)]
pub struct Files<'a> {
    /// Matrices, stacks of them, programs or tables.
    pub main: Vec<File<'a>>,
    /// None, one for all matrices, one each, or any number for a single matrix. Each holds one vector
    /// or many. At most one of the two lists is filled.
    pub offsets: Vec<File<'a>>,
    pub rhs: Vec<File<'a>>,
    /// One start for all, or one for each offset.
    pub starts: Option<File<'a>>,
    pub constraints: Constraints<'a>,
}

impl Files<'_> {
    /// `tables` says that the main files are tables, whatever the flags.
    pub fn load(self, flags: &FileFlags, tables: bool) -> Result<Loaded, Fault> {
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
        let (mut loaded, mut instances) = (Loaded::default(), 0);
        let (role, is_paired) = (
            if self.rhs.is_empty() { Role::Offset } else { Role::Rhs },
            count > 1 && vectors.len() > 1,
        );
        let (mut offsets, mut starts) =
            (Beside::new(role, vectors), Beside::new(Role::Start, self.starts.as_slice()));
        for (index, file) in self.main.into_iter().enumerate() {
            let before = loaded.instances.len();
            if tables || flags.is_table(file.source.format(), !vectors.is_empty()) {
                if !vectors.is_empty() || flags.negate || flags.mirror == Some(true) {
                    let cause = "is read as a table, which takes no offset, rhs, negate or mirror. Leave them out.";
                    return Err(Fault::wrong("", format!("{} {cause}", file.name)));
                }
                loaded.table(&file, self.starts.as_ref(), flags)?;
            } else {
                if is_paired {
                    offsets = Beside::new(role, &vectors[index..=index]);
                }
                let among = (count > 1 && vectors.len() == 1).then_some((index, count));
                let has_bounds = self.constraints.has_bounds();
                let layout = Layout { has_bounds, ..offsets.layout_of(&file, flags) };
                let program = file.read(&mut loaded.warnings, |source, notes| {
                    source.program(&layout, &flags.fit.drop, notes)
                })?;
                match program {
                    None => loaded.matrices(&file, [&mut offsets, &mut starts], among, flags)?,
                    Some(_) if flags.negate || self.starts.is_some() => {
                        let cause =
                            "is a program, which takes no start and no negate. Leave them out.";
                        return Err(Fault::wrong("", format!("{} {cause}", file.name)));
                    }
                    Some(program) => {
                        loaded.program((&file, program), &mut offsets, among, flags)?
                    }
                }
            }
            instances += wire::instance::count(&loaded.instances[before..]);
            file.source.budget.limits.check_instances(instances)?;
        }
        self.constraints.apply(&mut loaded, flags).map(|()| loaded)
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
