//! The files in a zip or tar archive.

use std::io::{Cursor, Read};

use wire::Budget;
use zip::ZipArchive;
use zip::result::ZipError;

use crate::Error;
use crate::compression::read_within;

/// No archive of data has more, and each costs some memory even if it is empty.
const MOST_PARTS: usize = 10_000;

/// A file in an archive, or a variable of MATLAB's.
pub(crate) struct Part {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

/// Parts that together keep to a limit on bytes.
pub(crate) struct Parts<'a> {
    pub(crate) all: Vec<Part>,
    budget: &'a Budget,
    left: usize,
}

impl<'a> Parts<'a> {
    pub(crate) fn new(budget: &'a Budget) -> Self {
        Self { all: Vec::new(), budget, left: budget.left_to_unpack() }
    }

    pub(crate) fn add(&mut self, name: String, reader: impl Read) -> Result<(), Error> {
        if self.all.len() == MOST_PARTS {
            return Err(Error::too_large(format!(
                "it has over {MOST_PARTS} parts. Save only the arrays to use."
            )));
        }
        let bytes = read_within(reader, self.left, self.budget)?;
        self.left -= bytes.len();
        self.all.push(Part { name, bytes });
        Ok(())
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("it is a damaged or truncated archive: {cause}. Save it again."))
}

/// What macOS adds to an archive.
fn is_litter(path: &str) -> bool {
    path.split('/').any(|step| step.starts_with("._") || [".DS_Store", "__MACOSX"].contains(&step))
}

/// The files of a zip or tar archive. `None` if it is neither.
pub(crate) fn unpacked(bytes: &[u8], budget: &Budget) -> Option<Result<Vec<Part>, Error>> {
    let mut parts = Parts::new(budget);
    let outcome = if bytes.starts_with(b"PK\x03\x04") {
        unzip(bytes, &mut parts)
    } else if bytes.get(257..262) == Some(b"ustar") {
        untar(bytes, &mut parts)
    } else {
        return None;
    };
    Some(outcome.map(|()| parts.all.into_iter().filter(|part| !is_litter(&part.name)).collect()))
}

fn unzip(bytes: &[u8], parts: &mut Parts) -> Result<(), Error> {
    // The directory's entries take about five times their bytes, before any limit on their number applies.
    parts.budget.charge(bytes.windows(4).filter(|own| own == b"PK\x01\x02").count(), 400)?;
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    for index in 0..zip.len() {
        let member = zip.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                Error::new(
                    "it is a zip archive with a password or an unusual compression. Unpack it.",
                )
            }
            other => damaged(other),
        })?;
        if !member.is_dir() {
            parts.add(String::from_utf8_lossy(member.name_raw()).replace('\\', "/"), member)?;
        }
    }
    Ok(())
}

fn untar(bytes: &[u8], parts: &mut Parts) -> Result<(), Error> {
    for entry in tar::Archive::new(bytes).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        if entry.header().entry_type().is_file() {
            let (name, size) =
                (String::from_utf8_lossy(&entry.path_bytes()).into_owned(), entry.size());
            parts.add(name, entry)?;
            if parts.all.last().is_some_and(|part| part.bytes.len() as u64 != size) {
                return Err(damaged("its last file is cut short"));
            }
        }
    }
    Ok(())
}

impl Part {
    /// The last step of its path.
    pub(crate) fn file_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
    }
}

/// The matrix and the right-hand sides of a SuiteSparse download, which are NAME/NAME.mtx and
/// NAME/NAME_b.mtx. `None` if the archive is not laid out so.
pub(crate) fn suite_sparse(parts: &mut Vec<Part>) -> Option<Vec<Part>> {
    let own = |part: &Part| {
        let folder = part.name.rsplit('/').nth(1)?;
        let ending = part.file_name().strip_prefix(folder)?;
        [".mtx", ".rb"]
            .contains(&ending)
            .then(|| part.name[..part.name.len() - ending.len()].to_owned())
    };
    let stems: Vec<String> = parts.iter().filter_map(own).collect();
    let [stem] = &stems[..] else { return None };
    let mut take = |ending: &str, name: &str| {
        let place = parts.iter().position(|part| part.name.strip_prefix(stem) == Some(ending))?;
        Some(Part { name: name.into(), ..parts.swap_remove(place) })
    };
    let matrix = take(".mtx", "matrix").or_else(|| take(".rb", "matrix"));
    Some(matrix.into_iter().chain(take("_b.mtx", "b")).collect())
}
