//! From files to instances, for the command line and for uploads alike.

mod file;
mod flags;
mod loaded;

pub use file::File;
pub use flags::FileFlags;
use formats::{Format, Role};
use loaded::Beside;
pub use loaded::Loaded;
use wire::instance::InstanceBody;
use wire::{Fault, Limits};

/// The files of one request.
#[derive(Default)]
pub struct Files {
    /// Matrices, stacks of them, or tables.
    pub main: Vec<File>,
    /// None, one for all matrices, one each, or any number for a single matrix. Each holds one vector
    /// or many. At most one of the two lists is filled.
    pub offsets: Vec<File>,
    pub rhs: Vec<File>,
    /// One start for all, or one for each offset.
    pub starts: Option<File>,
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
            let before = loaded.instances.len();
            if tables || flags.wants_table() || file.source.format() == Format::Libsvm {
                if !own.is_empty() || flags.negate || flags.mirror {
                    let cause = "is read as a table, which takes no offset, rhs, negate or mirror. Leave them out.";
                    return Err(Fault::wrong("", format!("{} {cause}", file.name)));
                }
                let start = self
                    .starts
                    .as_ref()
                    .map(|start| start.start(flags.table.dialect, &mut loaded.warnings));
                let instance =
                    InstanceBody { start: start.transpose()?, ..loaded.table(&file, flags)? };
                loaded.instances.push(instance);
                loaded.names.push(file.name);
            } else {
                let role = if self.rhs.is_empty() { Role::Offset } else { Role::Rhs };
                loaded.matrices(
                    &file,
                    Beside {
                        role,
                        offsets: own,
                        starts: self.starts.as_ref(),
                        among: (count > 1 && vectors.len() == 1).then_some((index, count)),
                    },
                    flags,
                )?;
            }
            // An archive is small until it is read, so many of them could fill the memory.
            let added = loaded.instances[before..]
                .iter()
                .flat_map(|instance| [&instance.matrix, &instance.features]);
            memory += added.flatten().map(|matrix| 64 * matrix.entries()).sum::<usize>();
            limits.check_memory(memory)?;
            limits.check_instances(wire::instance::count(&loaded.instances[before..]) + before)?;
        }
        Ok(loaded)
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
