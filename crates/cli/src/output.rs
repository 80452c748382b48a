//! Results go to standard output or to files, and all else to standard error.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use serde::Serialize;
use wire::Warning;

use crate::failure::{Failure, Outcome};

pub fn print(text: &str) -> Outcome {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Work(format!("Cannot write the output: {error}.")))
        }
        _ => Ok(()),
    }
}

pub fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default()
}

/// Prints `value` as JSON, or else as `describe` puts it.
pub fn show<T: Serialize>(value: &T, json: bool, describe: impl FnOnce(&T) -> String) -> Outcome {
    print(&if json { pretty(value) } else { describe(value) })
}

pub fn note(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {}", warning.detail)));
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Where a path leads, though there may be no file yet.
pub fn resolved(path: &Path) -> PathBuf {
    let links = std::iter::successors(Some(path.to_owned()), |own| {
        Some(folder_of(own).join(own.read_link().ok()?))
    });
    let last = links.take(40).last().unwrap_or_default();
    let folder = folder_of(&last).canonicalize().ok();
    folder.zip(last.file_name()).map_or(last.clone(), |(folder, name)| folder.join(name))
}

/// Whether it is written through, as a device or a pipe is, and never replaced.
fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file())
        || ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|own| path.starts_with(own))
}

/// The files that a command is to write.
#[derive(Default)]
pub struct Outputs {
    files: Vec<PathBuf>,
    /// Whether one of them goes to standard output, in place of the report.
    pub takes_standard_output: bool,
}

impl Outputs {
    pub fn new(paths: &[&Option<PathBuf>]) -> Outcome<Self> {
        let mut outputs = Self::default();
        for path in paths.iter().copied().flatten() {
            if is_standard(path) {
                if std::mem::replace(&mut outputs.takes_standard_output, true) {
                    return Err(Failure::Input(
                        "Two outputs are -, which is standard output. Give a file for one of them."
                            .into(),
                    ));
                }
                continue;
            }
            check_writable(path)?;
            if outputs.replacing(path).is_some() {
                return Err(Failure::Input(format!(
                    "{} is given for two outputs. Give each its own file.",
                    path.display()
                )));
            }
            outputs.files.extend((!is_stream(path)).then(|| path.clone()));
        }
        Ok(outputs)
    }

    /// The output that is the file at `path`, by any name.
    fn replacing(&self, path: &Path) -> Option<&PathBuf> {
        // Opening a pipe would wait for its other end.
        let handle = |path: &Path| match is_standard(path) {
            true => Handle::stdin().ok(),
            false => path.is_file().then(|| Handle::from_path(path).ok())?,
        };
        self.files.iter().find(|own| {
            resolved(own) == resolved(path)
                || handle(own).is_some_and(|own| Some(own) == handle(path))
        })
    }

    /// Refuses an `input` that an output would replace.
    pub fn spare(&self, input: &Path) -> Outcome {
        self.replacing(input).map_or(Ok(()), |output| {
            Err(Failure::Input(format!(
                "The output {} would replace the input {}. Give the output another name.",
                output.display(),
                input.display()
            )))
        })
    }
}

/// Fails now, and not after the work, for a file that cannot be made.
pub fn check_writable(path: &Path) -> Outcome {
    if is_standard(path) {
        return Err(Failure::Input(
            "This cannot be written to standard output. Give a file.".into(),
        ));
    }
    if path.is_dir() || !(is_stream(path) || folder_of(&resolved(path)).is_dir()) {
        return Err(Failure::Input(format!(
            "{} cannot be written: it is a folder, or its folder does not exist.",
            path.display()
        )));
    }
    Ok(())
}

/// Replaces a file whole or not at all, and keeps its mode and any link to it. `-` is standard output.
pub fn save(path: &Path, text: &str) -> Outcome {
    if is_standard(path) {
        return print(text);
    }
    let write = || {
        if is_stream(path) {
            return std::fs::write(path, format!("{text}\n"));
        }
        let (target, mut builder) = (resolved(path), tempfile::Builder::new());
        let old = target.metadata().ok();
        // A temporary file is private, where a new one is to have the usual mode.
        #[cfg(unix)]
        if old.is_none() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let mut file = builder.tempfile_in(folder_of(&target))?;
        if let Some(old) = old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root may give a file away, and others may still keep its group.
                let _ = fchown(&file, Some(old.uid()), Some(old.gid()))
                    .or_else(|_| fchown(&file, None, Some(old.gid())));
            }
            file.as_file().set_permissions(old.permissions())?;
        }
        writeln!(file, "{text}")?;
        file.as_file().sync_all()?;
        file.persist(target).map(drop).map_err(|failure| failure.error)
    };
    write()
        .map_err(|error| Failure::Input(format!("{} cannot be written: {error}.", path.display())))
}
