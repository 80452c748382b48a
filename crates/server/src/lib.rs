//! The HTTP service and its workers. Internal to cocktail: the routes are stable, these types are not.
//!
//! `routes` and `pages` read requests and write answers, `service` holds what they ask for, and
//! `worker` runs tunings. All state is in the database, so any replica can answer any request.

mod access;
mod app;
mod compute;
mod config;
mod files;
mod listen;
mod observe;
mod pages;
mod prefix;
mod problem;
mod request;
mod routes;
mod service;
mod turns;
mod upload;
mod verdicts;
pub mod views;
mod worker;

use std::sync::Arc;
use std::time::Duration;

pub use config::{Config, Token};
use tokio::net::TcpListener;

/// How long requests and workers get to finish once the service is told to stop.
const GRACE: Duration = Duration::from_secs(6);

/// Serves until `shutdown`, then hands its tunings back. The error is a message for the operator.
pub async fn serve(config: Config, shutdown: impl Future<Output = ()>) -> Result<(), String> {
    config.check()?;
    let (mut shutdown, claim) = (std::pin::pin!(shutdown), worker::own_claim());
    let store = tokio::select! {
        store = open(&config.database_url) => store.map_err(|error| error.to_string())?,
        () = &mut shutdown => return Ok(()),
    };
    if let Some(claim) = claim {
        let pool = compute::Pool::new("tuning", config.threads)?;
        let app = app::App::new(config, store)?;
        // Its parent hands the tuning back.
        tokio::select! {
            () = worker::attend(&app, &pool, claim) => {}
            () = shutdown => {}
        }
        return Ok(());
    }
    let listener = TcpListener::bind(config.bind).await.map_err(|error| {
        format!("Cannot listen on {}: {error}. Choose another --bind.", config.bind)
    })?;
    let address = listener.local_addr().map_err(|error| error.to_string())?;
    let app = Arc::new(app::App::new(config, store)?);
    let mut tasks = tokio::task::JoinSet::new();
    for _ in 0..app.config.workers {
        tasks.spawn(worker::run(app.clone(), compute::Pool::new("tuning", app.config.threads)?));
    }
    tasks.spawn(listen::run(app.clone(), listener, routes::router(&app)));
    tracing::info!(
        workers = app.config.workers,
        threads = app.config.threads,
        "listening on http://{address}"
    );

    shutdown.await;
    tracing::info!("stopping");
    app.stopping.cancel();
    let _ = tokio::time::timeout(GRACE, tasks.join_all()).await;
    let _ = tokio::time::timeout(Duration::from_secs(1), app.store.close()).await;
    Ok(())
}

/// Waits a while for a Postgres that is still starting.
async fn open(url: &str) -> Result<store::Store, store::Error> {
    let started = tokio::time::Instant::now();
    loop {
        match store::Store::open(url).await {
            Err(error @ store::Error::Unavailable(_))
                if url.starts_with("postgres") && started.elapsed() < Duration::from_secs(20) =>
            {
                tracing::warn!("{error} Trying again.");
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
            outcome => return outcome,
        }
    }
}
