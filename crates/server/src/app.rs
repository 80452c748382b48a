//! What all requests and workers of one process share.

use std::sync::Arc;

use metrics_exporter_prometheus::PrometheusHandle;
use store::Store;
use tokio::sync::{Notify, watch};
use tokio_util::sync::CancellationToken;
use wire::budget::{Budget, Ledger};

use crate::Config;
use crate::compute::Pool;
use crate::turns::Turns;
use crate::verdicts::Verdicts;

pub(crate) type Shared = axum::extract::State<Arc<App>>;

pub(crate) struct App {
    pub(crate) config: Config,
    pub(crate) store: Store,
    /// Each kind of numerical work has its own threads, so that a burst of one does not hold up another.
    pub(crate) proofs: Pool,
    pub(crate) uploads: Pool,
    pub(crate) searches: Pool,
    ledger: Ledger,
    pub(crate) verdicts: Verdicts,
    pub(crate) turns: Turns,
    /// These two only save polling. Other replicas learn of changes from the database.
    pub(crate) queued: Notify,
    pub(crate) ended: watch::Sender<()>,
    pub(crate) stopping: CancellationToken,
    pub(crate) metrics: PrometheusHandle,
}

impl App {
    /// For one request.
    pub(crate) fn budget(&self) -> Arc<Budget> {
        Arc::new(Budget::new(self.config.limits, self.ledger.clone()))
    }
    pub(crate) fn new(config: Config, store: Store) -> Result<Self, String> {
        Ok(Self {
            store,
            proofs: Pool::new("proof", config.threads)?,
            uploads: Pool::new("upload", config.threads.max(2))?,
            searches: Pool::new("trials", config.threads)?,
            ledger: Ledger::default(),
            verdicts: Verdicts::default(),
            turns: Turns::default(),
            queued: Notify::new(),
            ended: watch::Sender::new(()),
            stopping: CancellationToken::new(),
            metrics: crate::observe::install()?,
            config,
        })
    }
}
