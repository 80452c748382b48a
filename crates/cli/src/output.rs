//! Results go to standard output or to files, and all else to standard error.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Checks the files that a command is to write. Returns whether standard output is still free.
pub fn check_outputs(paths: &[&Option<PathBuf>]) -> Outcome<bool> {
    let (standard, files): (Vec<&PathBuf>, Vec<_>) =
        paths.iter().copied().flatten().partition(|path| is_standard(path));
    if standard.len() > 1 {
        return Err(Failure::Input(
            "Two outputs are -, which is standard output. Give a file for one of them.".into(),
        ));
    }
    files.into_iter().try_for_each(|path| check_writable(path)).map(|()| standard.is_empty())
}

/// Fails now, and not after the work, for a file that cannot be made.
pub fn check_writable(path: &Path) -> Outcome {
    if is_standard(path) {
        return Err(Failure::Input(
            "This cannot be written to standard output. Give a file.".into(),
        ));
    }
    if path.is_dir() || !folder_of(path).is_dir() {
        return Err(Failure::Input(format!(
            "{} cannot be written: it is a folder, or its folder does not exist.",
            path.display()
        )));
    }
    Ok(())
}

/// Replaces a file whole or not at all. `-` is standard output.
pub fn save(path: &Path, text: &str) -> Outcome {
    if is_standard(path) {
        return print(text);
    }
    let write = || {
        // A device, a pipe or a link must be written through, not replaced.
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, format!("{text}\n"));
        }
        let mut file = tempfile::Builder::new()
            .make_in(folder_of(path), |name| std::fs::File::create_new(name))?;
        writeln!(file, "{text}")?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write()
        .map_err(|error| Failure::Input(format!("{} cannot be written: {error}.", path.display())))
}
