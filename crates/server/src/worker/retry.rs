//! Waiting for the database.

use std::time::Duration;

use crate::problem::{Answer, Problem};

/// Between heartbeats, and between looks at a queue that other replicas fill.
pub(super) const PULSE: Duration = Duration::from_millis(400);

/// Repeats a step for as long as the database is away or full. The lease decides when to give up.
pub(super) async fn persist<T, F: Future<Output = Answer<T>>>(step: impl Fn() -> F) -> Answer<T> {
    loop {
        match step().await {
            Err(Problem::Database(error @ (store::Error::Unavailable(_) | store::Error::Full))) => {
                tracing::warn!("{error} Trying again.")
            }
            outcome => return outcome,
        }
        tokio::time::sleep(PULSE).await;
    }
}
