//! The file that a SQLite URL names. What follows `sqlite://` is a path, which a URL parser would change.

use std::path::Path;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use sqlx::any::AnyConnectOptions;

use crate::Error;

/// (path, query)
fn parts(url: &str) -> (String, &str) {
    let rest = url.trim_start_matches("sqlite:");
    let rest = rest.strip_prefix("//").unwrap_or(rest);
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let has_drive = cfg!(windows) && matches!(path.as_bytes(), [b'/', _, b':', ..]);
    (percent_decode_str(&path[usize::from(has_drive)..]).decode_utf8_lossy().into_owned(), query)
}

/// The URL as the driver must have it. With `create`, a missing file is made.
pub(crate) fn settled(url: &str, create: bool) -> Result<String, Error> {
    let (mut path, query) = parts(url);
    // The first release let the parser fold `..` away, and its users' data is where that led.
    let folded =
        url.parse::<AnyConnectOptions>().ok().map(|parsed| parts(parsed.database_url.as_str()).0);
    if let Some(folded) =
        folded.filter(|folded| !Path::new(&path).exists() && Path::new(folded).is_file())
    {
        tracing::warn!(
            "There is no {path}, but an earlier release took this URL for {folded}, which is opened. Name that file in the URL."
        );
        path = folded;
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
    let mode = (create && !query.contains("mode=")).then_some("mode=rwc");
    let query: Vec<&str> =
        [query].into_iter().filter(|query| !query.is_empty()).chain(mode).collect();
    Ok(format!("sqlite:{}?{}", utf8_percent_encode(&path, NON_ALPHANUMERIC), query.join("&")))
}
