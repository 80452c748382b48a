//! Running one tuning under a lease.

use std::sync::Arc;
use std::time::{Duration, Instant};

use engine::Facts;
use engine::job::{self, Control};
use store::{Claim, Ending, TuningRow};
use wire::json::text;
use wire::options::Options;

use super::apart::{self, MOST_DEATHS, SUSPECT};
use super::finish::Finish;
use super::retry::{PULSE, persist};
use crate::app::App;
use crate::compute::Pool;
use crate::problem::{Answer, Problem, stored};
use crate::service::load::{self, StoredGroup};

const MEMORY: &str =
    "It may need more memory than the workers have; check their logs, then start it again.";

/// Between looks at whether a tuning is past its time limit.
const WATCH: Duration = Duration::from_millis(50);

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
            // A tuning that runs apart reports its own progress.
            let progress = Some(self.control.progress())
                .filter(|own| own.stage.is_some())
                .map(|own| text(&own));
            match self
                .app
                .store
                .heartbeat(&self.claim, self.app.config.lease, progress.as_deref())
                .await
            {
                Ok(true) => {}
                Ok(false) => {
                    if self.claim.deaths >= SUSPECT {
                        // Its own process may be the one that ended it, and be about to say so.
                        tokio::time::sleep(PULSE).await;
                    }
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
        let outcome = match self.claim.deaths {
            ..SUSPECT => self.tune(&row).await,
            MOST_DEATHS.. => Err(Problem::Conflict(format!(
                "{MOST_DEATHS} workers died or lost their lease while running this tuning. {MEMORY}"
            ))),
            _ => match apart::run(&self.app.config.relaunch, &self.claim).await {
                // If it has not ended, the lease runs out and it is tried again.
                Ok(None) => return,
                Ok(Some(status)) => Err(Problem::Conflict(format!(
                    "This tuning kills the process that runs it ({status}). {MEMORY}"
                ))),
                Err(error) => {
                    tracing::warn!(
                        "cannot start a process for the tuning, so it runs here: {error}"
                    );
                    self.tune(&row).await
                }
            },
        };
        let ended = match outcome {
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
        let options: Options = stored(&row.options)?;
        options.time_limit.into_iter().for_each(|seconds| self.control.start_clock(seconds));
        let (facts, groups) = persist(|| self.load(row)).await?;
        let (shared, control) =
            (Arc::new((row.id.clone(), facts, options.clone())), self.control.clone());
        let asked = shared.clone();
        let tuning = move || {
            Ok::<_, Problem>(job::tune(
                &asked.0,
                &asked.1,
                load::parse_all(groups)?,
                &asked.2,
                &control,
            )?)
        };
        let (outcome, tuned) = tokio::select! {
            ended = self.pool.run(tuning) => ended??,
            overdue = self.once_overdue(shared) => overdue,
        };
        let finish = Finish {
            app: self.app,
            pool: self.pool,
            control: &self.control,
            attempt: self.claim.attempt,
            row,
            options,
            outcome,
            tuned: tuned.map(Arc::new),
        };
        finish.store().await
    }

    /// What there is of the tuning, once a step that cannot be cut short holds it past its time limit.
    async fn once_overdue(
        &self,
        tuning: Arc<(String, Facts, Options)>,
    ) -> (job::Outcome, Option<job::Tuned>) {
        loop {
            tokio::time::sleep(WATCH).await;
            let (asked, control) = (tuning.clone(), self.control.clone());
            if control.is_overdue()
                && let Ok(Some(found)) = tokio::task::spawn_blocking(move || {
                    job::so_far(&asked.0, &asked.1, &asked.2, &control)
                })
                .await
            {
                return found;
            }
        }
    }

    async fn load(&self, row: &TuningRow) -> Answer<(Facts, Vec<StoredGroup>)> {
        let mut session = self.app.store.read().await?;
        let facts: Facts = stored(&session.tuning_facts(&row.id).await?.unwrap_or_default())?;
        let groups = load::version(&mut session, &row.class_id, row.class_version, &facts).await?;
        Ok((facts, groups))
    }
}
