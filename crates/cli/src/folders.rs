//! Folders, which stand for their files.

use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};
use crate::output::note;

/// The files of a folder that are not hidden, with 2 before 10. Any other path stands for itself.
pub fn expanded(path: &Path) -> Outcome<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let unlisted = |error| Failure::Input(format!("{} cannot be listed: {error}.", path.display()));
    let mut files = Vec::new();
    for entry in path.read_dir().map_err(unlisted)? {
        let entry = entry.map_err(unlisted)?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.starts_with(['.', '~']) || ["thumbs.db", "desktop.ini"].contains(&&*name) {
            continue;
        }
        if entry.path().is_dir() || name.starts_with("readme") {
            note(&format!("warning: {} was left out.", entry.path().display()));
            continue;
        }
        files.push((name, entry.path()));
    }
    if files.is_empty() {
        return Err(Failure::Input(format!(
            "{} is a folder with no files. Give the folder that has them.",
            path.display()
        )));
    }
    files.sort_by(|a, b| natord::compare(&a.0, &b.0).then_with(|| a.1.cmp(&b.1)));
    Ok(files.into_iter().map(|file| file.1).collect())
}

/// What tells each of these files from the others: the words and numbers of its name that not all have
/// at the same end. So m7.mtx goes with q_07.txt.
fn keys(files: &[PathBuf]) -> Vec<Vec<String>> {
    let words = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut parts: Vec<&str> = name.split('.').collect();
        while parts.len() > 1
            && parts.pop_if(|ending| ending.starts_with(char::is_alphabetic)).is_some()
        {}
        let letters: Vec<char> = parts.join(".").to_lowercase().chars().collect();
        let runs = letters.chunk_by(|a, b| {
            (a.is_numeric(), a.is_alphabetic()) == (b.is_numeric(), b.is_alphabetic())
        });
        let word = |run: &[char]| String::from_iter(run).trim_start_matches('0').to_owned();
        runs.filter(|run| run[0].is_alphanumeric()).map(word).collect()
    };
    let mut all: Vec<Vec<String>> = files.iter().map(words).collect();
    for _ in 0..2 {
        while all.iter().all(|own| !own.is_empty() && own.last() == all[0].last()) {
            all.iter_mut().for_each(|own| drop(own.pop()));
        }
        all.iter_mut().for_each(|own| own.reverse());
    }
    all
}

/// A folder's files of `vectors` in the order of as many `matrices`, by their names.
pub fn paired(matrices: &[PathBuf], vectors: Vec<PathBuf>) -> Outcome<Vec<PathBuf>> {
    let mut left: Vec<_> = keys(&vectors).into_iter().zip(vectors).collect();
    let partner = |(key, matrix): (Vec<String>, &PathBuf)| {
        let lacking = || {
            Failure::Input(format!(
                "No file of vectors is named like {}. Rename them, or give --match-names no to pair the folders' files in order.",
                matrix.display()
            ))
        };
        Ok(left.remove(left.iter().position(|own| own.0 == key).ok_or_else(lacking)?).1)
    };
    keys(matrices).into_iter().zip(matrices).map(partner).collect()
}
