//! The file that a SQLite URL names. What follows `sqlite://` is a path, which a URL parser would change.

use std::fs::OpenOptions;
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::Url;

use crate::Error;

/// (path, query)
fn parts(url: &str) -> (String, &str) {
    let rest = url.trim_start_matches("sqlite:");
    let rest = rest.strip_prefix("//").unwrap_or(rest);
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let has_drive = cfg!(windows) && matches!(path.as_bytes(), [b'/', _, b':', ..]);
    (percent_decode_str(&path[usize::from(has_drive)..]).decode_utf8_lossy().into_owned(), query)
}

/// The database's file, and those that SQLite keeps beside it. None if it does not exist.
pub(crate) fn files(url: &str) -> Vec<PathBuf> {
    let Ok(path) = Path::new(&parts(url).0).canonicalize() else { return Vec::new() };
    let beside = |ending| {
        let mut name = path.clone().into_os_string();
        name.push(ending);
        name.into()
    };
    ["", "-wal", "-shm", "-journal"].map(beside).into()
}

/// Creates a missing database, and takes from everyone but its owner the right to read it. SQLite gives
/// its other files the database's mode, and reports whatever fails here.
pub(crate) fn make_private(url: &str) {
    let (mut options, (path, query)) = (OpenOptions::new(), parts(url));
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    // Closing a file that exists would drop this process's locks on it.
    if !Path::new(&path).exists() && (!query.contains("mode=") || query.contains("mode=rwc")) {
        let _ = options.write(true).create(true).open(&path);
    }
    #[cfg(unix)]
    for file in files(url) {
        use std::os::unix::fs::PermissionsExt;
        let mode = file.metadata().map_or(0, |found| found.permissions().mode());
        if mode & 0o077 != 0
            && let Err(error) =
                std::fs::set_permissions(&file, PermissionsExt::from_mode(mode & !0o077))
        {
            tracing::warn!("{} can be read by other users, and stays so: {error}.", file.display());
        }
    }
}

/// The URL as the driver must have it.
pub(crate) fn settled(url: &str) -> Result<String, Error> {
    let (path, query) = parts(url);
    // The first release let a URL parser fold `..` away, and its users' data is where that led.
    let folded = Url::parse(url).ok().map(|parsed| parts(parsed.as_str()).0);
    if let Some(folded) =
        folded.filter(|folded| !Path::new(&path).exists() && Path::new(folded).is_file())
    {
        return Err(Error::Configuration(format!(
            "There is no {path}, but there is {folded}, which the first release took this URL for. Name that file in the URL, or for a new database give its absolute path."
        )));
    }
    if let Some(folder) = Path::new(&path)
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
    {
        return Err(Error::Configuration(format!(
            "The database's folder {} does not exist. Create it, or correct the URL.",
            folder.display()
        )));
    }
    Ok(format!("sqlite:{}?{query}", utf8_percent_encode(&path, NON_ALPHANUMERIC)))
}
