//! Running a tuning in a process of its own, once it has lost workers.
//!
//! If that process dies while this one lives, the tuning is to blame. If both die, it was unlucky.

use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use store::Claim;
use tokio::process::Command;

/// The lost workers from which a tuning is run apart.
pub(super) const SUSPECT: i64 = 2;

/// It fails once so many of its own processes have died.
const CRASHES: usize = 2;

/// It also fails after so many lost workers. That is for hosts that kill a whole container when one
/// of its processes takes too much memory.
pub(super) const MOST_DEATHS: i64 = 200;

/// Names the claim to a process that was started for it.
const VARIABLE: &str = "COCKTAIL_CLAIM";

/// The time in which a kill of every process of the service reaches this one too.
const SWEEP: Duration = Duration::from_millis(500);

/// The claim that this process was started for, if it was. It then lives only as long as its parent.
pub(crate) fn own_claim() -> Option<Claim> {
    let given = std::env::var(VARIABLE).ok()?;
    let (id, attempt) = given.split_once(' ')?;
    // If memory runs out, Linux is to take this process and not its parent.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    std::thread::spawn(|| {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        std::process::exit(0);
    });
    Some(Claim { id: id.to_owned(), attempt: attempt.parse().ok()?, deaths: 0 })
}

/// Whether a process was killed or aborted, and not asked to stop.
fn has_crashed(status: ExitStatus) -> bool {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        // SIGHUP, SIGINT and SIGTERM.
        return ![1, 2, 15].contains(&signal);
    }
    // Status 2 is a failure to start, as when the database is away.
    !matches!(status.code(), Some(0 | 2))
}

/// Runs this program again for the `claim`, with the same flags. Returns how it died, if it did so
/// every time.
pub(super) async fn run(
    relaunch: &[std::ffi::OsString],
    claim: &Claim,
) -> std::io::Result<Option<ExitStatus>> {
    let (program, arguments) = relaunch.split_first().ok_or(std::io::ErrorKind::NotFound)?;
    let mut command = Command::new(program);
    command.args(arguments).env(VARIABLE, format!("{} {}", claim.id, claim.attempt));
    let mut last = None;
    for _ in 0..CRASHES {
        let mut child = command.stdin(Stdio::piped()).kill_on_drop(true).spawn()?;
        // The child ends when this closes, which waiting would do.
        let _lifeline = child.stdin.take();
        let status = child.wait().await?;
        if !has_crashed(status) {
            return Ok(None);
        }
        tracing::warn!("the tuning's own process died ({status})");
        tokio::time::sleep(SWEEP).await;
        last = Some(status);
    }
    Ok(last)
}
