//! The limit on open files, which connections count against.

/// For the database, the logs and the runtime.
const RESERVED: u64 = 48;

/// Raises the limit as far as it goes, and returns as many of the `wanted` connections as it then
/// allows. Each may hold an upload's file too.
pub(crate) fn allow_connections(wanted: usize) -> usize {
    let Some(limit) = raised_limit() else { return wanted };
    let most = usize::try_from(limit.saturating_sub(RESERVED) / 2).unwrap_or(usize::MAX).max(1);
    if most < wanted {
        tracing::warn!(
            "The limit of {limit} open files allows {most} connections, not {wanted}. Raise it (ulimit -n), or lower --max-connections."
        );
    }
    most.min(wanted)
}

#[cfg(unix)]
fn raised_limit() -> Option<u64> {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let limit = getrlimit(Resource::Nofile);
    // macOS refuses its own unlimited maximum, and then the limit stays.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
    getrlimit(Resource::Nofile).current
}

#[cfg(not(unix))]
fn raised_limit() -> Option<u64> {
    None
}

pub(crate) fn are_exhausted(error: &std::io::Error) -> bool {
    // ENFILE and EMFILE, which have these numbers on every Unix.
    cfg!(unix) && matches!(error.raw_os_error(), Some(23 | 24))
}
