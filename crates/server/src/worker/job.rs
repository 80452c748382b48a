//! Running one tuning under a lease.

use std::sync::Arc;
use std::time::Instant;

use engine::Facts;
use engine::job::{self, Control};
use store::{Claim, Ending, MAX_DEATHS, TuningRow};
use wire::json::text;
use wire::options::Options;

use super::finish::Finish;
use super::retry::{PULSE, persist};
use crate::app::App;
use crate::compute::Pool;
use crate::problem::{Answer, Problem, stored};
use crate::service::load::{self, StoredGroup};

pub(super) struct Job<'a> {
    pub(super) app: &'a App,
    pub(super) pool: &'a Pool,
    pub(super) claim: Claim,
    pub(super) control: Arc<Control>,
}

impl Job<'_> {
    pub(super) async fn attend(self) {
        tracing::info!("tuning started");
        let stopped = tokio::select! {
            biased;
            () = self.see_through() => false,
            () = self.keep_lease() => false,
            () = self.app.stopping.cancelled() => true,
        };
        self.control.cancel();
        if stopped {
            match self.app.store.release(&self.claim).await {
                Ok(()) => tracing::info!("tuning handed back"),
                Err(error) => tracing::warn!(
                    "cannot hand the tuning back, so its lease will run out: {error}"
                ),
            }
        }
    }

    /// Returns when the tuning is no longer this worker's.
    async fn keep_lease(&self) {
        loop {
            tokio::time::sleep(PULSE).await;
            match self
                .app
                .store
                .heartbeat(&self.claim, self.app.config.lease, &text(&self.control.progress()))
                .await
            {
                Ok(true) => {}
                Ok(false) => {
                    return tracing::info!(
                        "tuning dropped: it has ended, or passed to another worker"
                    );
                }
                Err(error) => tracing::warn!("cannot renew the lease: {error}"),
            }
        }
    }

    async fn see_through(&self) {
        let started = Instant::now();
        let Ok(Some(row)) =
            persist(|| async { Ok(self.app.store.read().await?.tuning(&self.claim.id).await?) })
                .await
        else {
            return;
        };
        let ended = match self.tune(&row).await {
            Ok(ended) => Ok((ended, "succeeded")),
            Err(problem) => {
                let reason = problem.report();
                persist(|| self.fail(&row, &reason)).await.map(|ended| (ended, "failed"))
            }
        };
        match ended {
            Ok((true, status)) => {
                let seconds = started.elapsed().as_secs_f64();
                metrics::histogram!("cocktail_tuning_duration_seconds", "status" => status)
                    .record(seconds);
                tracing::info!(status, seconds, "tuning ended");
            }
            Ok((false, _)) => {
                tracing::info!("result dropped: the tuning has ended, or passed to another worker")
            }
            Err(problem) => drop(problem.report()),
        }
    }

    async fn fail(&self, row: &TuningRow, reason: &str) -> Answer<bool> {
        let (mut session, _) = self.app.store.write_to_end(row).await?;
        let ended =
            session.end_tuning(row, Some(self.claim.attempt), Ending::Failed(reason)).await?;
        Ok(session.commit().await.map(|()| ended)?)
    }

    /// Whether the result was stored.
    async fn tune(&self, row: &TuningRow) -> Answer<bool> {
        if self.claim.deaths >= MAX_DEATHS {
            return Err(Problem::Conflict(format!(
                "{MAX_DEATHS} workers in a row died or lost their lease while running this tuning. It may need more memory than they have; check their logs, then start it again."
            )));
        }
        let (facts, groups) = persist(|| self.load(row)).await?;
        let options: Options = stored(&row.options)?;
        let (id, asked, control) = (row.id.clone(), options.clone(), self.control.clone());
        let tuning = move || {
            Ok::<_, Problem>(job::tune(&id, &facts, load::parse_all(groups)?, &asked, &control)?)
        };
        let (outcome, tuned) = self.pool.run(tuning).await??;
        let finish = Finish {
            app: self.app,
            pool: self.pool,
            control: &self.control,
            attempt: self.claim.attempt,
            row,
            options,
            outcome,
            tuned: Arc::new(tuned),
        };
        finish.store().await
    }

    async fn load(&self, row: &TuningRow) -> Answer<(Facts, Vec<StoredGroup>)> {
        let mut session = self.app.store.read().await?;
        let facts: Facts = stored(&session.tuning_facts(&row.id).await?.unwrap_or_default())?;
        let groups = load::version(&mut session, &row.class_id, row.class_version, &facts).await?;
        Ok((facts, groups))
    }
}
