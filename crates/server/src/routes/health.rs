//! Liveness, readiness and metrics.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde_json::{Value, json};
use tokio::time::timeout;

use crate::app::Shared;
use crate::problem::{Answer, Problem};

/// A probe must answer before its caller gives up.
const PATIENCE: Duration = Duration::from_secs(2);

/// Whether the process answers
#[utoipa::path(get, path = "/healthz", operation_id = "healthz", security(()), responses((status = 200, body = Object, description = "It does")))]
pub(super) async fn alive() -> Json<Value> {
    Json(json!({"status": "ok"}))
}

/// Whether the database answers, and takes writes
#[utoipa::path(get, path = "/readyz", operation_id = "readyz", security(()), responses((status = 200, body = Object, description = "It does")))]
pub(super) async fn ready(State(app): Shared) -> Answer<Json<Value>> {
    let cause = match timeout(PATIENCE, app.store.check()).await {
        Ok(Ok(())) => return Ok(alive().await),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it did not answer in time".to_owned(),
    };
    // Anyone may ask, so no other cause is shown.
    if cause.contains("read-only") {
        return Err(Problem::Other(StatusCode::SERVICE_UNAVAILABLE, cause));
    }
    Err(store::Error::Unavailable(cause).into())
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", operation_id = "metrics", responses((status = 200, body = String, content_type = "text/plain", description = "The metrics")))]
pub(super) async fn metrics(State(app): Shared) -> impl IntoResponse {
    for (gauge, status) in
        [("cocktail_queue_depth", "queued"), ("cocktail_tunings_running", "running")]
    {
        let count =
            timeout(PATIENCE, async { app.store.read().await?.count_tunings(status).await }).await;
        metrics::gauge!(gauge)
            .set(count.ok().and_then(Result::ok).map_or(f64::NAN, |count| count as f64));
    }
    ([(CONTENT_TYPE, "text/plain; version=0.0.4")], app.metrics.render())
}
