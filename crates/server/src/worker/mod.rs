//! Taking tunings from the queue.

mod apart;
mod finish;
mod job;
mod retry;

use std::sync::Arc;

pub(crate) use apart::own_claim;
use job::Job;
use retry::PULSE;
use store::Claim;
use tracing::Instrument;

use crate::app::App;
use crate::compute::Pool;

pub(crate) async fn run(app: Arc<App>, pool: Pool) {
    while !app.stopping.is_cancelled() {
        match app.store.claim(app.config.lease).await {
            Ok(Some(claim)) => {
                attend(&app, &pool, claim).await;
                app.ended.send_replace(());
                continue;
            }
            Ok(None) => {}
            Err(error) => tracing::warn!("cannot read the queue: {error}"),
        }
        app.stopping.run_until_cancelled(tokio::time::timeout(PULSE, app.queued.notified())).await;
    }
}

pub(crate) async fn attend(app: &App, pool: &Pool, claim: Claim) {
    let span = tracing::info_span!("tuning", tuning_id = %claim.id, attempt = claim.attempt);
    Job { app, pool, claim, control: Arc::default() }.attend().instrument(span).await;
}
