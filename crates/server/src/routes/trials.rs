//! `/v1/tunings/{id}/trials`.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use wire::{Fault, json};

use super::openapi::Idempotent;
use crate::app::Shared;
use crate::problem::Answer;
use crate::request::{Key, Pairs, read_small};
use crate::service::trials;
use crate::views::{Lease, List, ListedTrial, TrialResult, TrialView};

/// Seconds, where a renewal gives none.
const LEASE: f64 = 20.0;

fn lease(query: &Pairs) -> Answer<Option<f64>> {
    query.get("lease", "a number of seconds, above 0 and at most 1e9", |&seconds: &f64| {
        seconds > 0.0 && seconds <= 1e9
    })
}

/// Ask for a tuple to try
///
/// 429 with `Retry-After` means that all trials are out, and the search waits for their results.
#[utoipa::path(post, path = "/v1/tunings/{id}/trials", operation_id = "ask_trial", params(("id" = String, Path), ("lease" = Option<f64>, Query, description = "Seconds after which it is handed out again, unless renewed", exclusive_minimum = 0, maximum = 1e9), Idempotent), responses(
    (status = 201, body = TrialView, description = "A certified tuple"),
    (status = 204, description = "The tuning is over"),
))]
pub(super) async fn ask(
    State(app): Shared,
    Path(id): Path<String>,
    query: Pairs,
    key: Key,
) -> Answer {
    Ok(match trials::ask(&app, &id, &key, lease(&query)?).await? {
        Some(trial) => (StatusCode::CREATED, Json(trial)).into_response(),
        None => StatusCode::NO_CONTENT.into_response(),
    })
}

/// List a tuning's trials
#[utoipa::path(get, path = "/v1/tunings/{id}/trials", operation_id = "list_trials", params(("id" = String, Path)),
    responses((status = 200, body = List<ListedTrial>, description = "All of them, in the order in which they were made")),
)]
pub(super) async fn list(
    State(app): Shared,
    Path(id): Path<String>,
) -> Answer<Json<List<ListedTrial>>> {
    trials::list(&app, &id).await.map(Json)
}

/// Renew a trial's lease
///
/// No lease lasts beyond `trial_timeout` after the trial was handed out.
#[utoipa::path(put, path = "/v1/tunings/{id}/trials/{trial}/lease", operation_id = "renew_trial",
    params(("id" = String, Path), ("trial" = String, Path), ("lease" = Option<f64>, Query, description = "Seconds from now, 20 by default", exclusive_minimum = 0, maximum = 1e9)),
    responses((status = 200, body = Lease, description = "When it now ends")),
)]
pub(super) async fn renew(
    State(app): Shared,
    Path((id, trial)): Path<(String, String)>,
    query: Pairs,
) -> Answer<Json<Lease>> {
    trials::renew(&app, &id, &trial, lease(query.only(&["lease"])?)?.unwrap_or(LEASE))
        .await
        .map(Json)
}

/// Tell a trial's result
///
/// The first result stands: the same again is 200, and another 409. A value that is not finite counts as a failure.
#[utoipa::path(put, path = "/v1/tunings/{id}/trials/{trial}", operation_id = "tell_trial", params(("id" = String, Path), ("trial" = String, Path)), request_body = TrialResult,
    responses((status = 200, body = TrialResult, description = "The result that stands")),
)]
pub(super) async fn tell(
    State(app): Shared,
    Path((id, trial)): Path<(String, String)>,
    body: Body,
) -> Answer<Json<TrialResult>> {
    let bytes = read_small(&app, body).await?;
    let told = if is_not_finite(&bytes) {
        (None, 0)
    } else {
        match json::parse_object(&bytes)? {
            TrialResult { value: Some(value), failed: None | Some(false), trips } => (Some(value), trips.unwrap_or(0)),
            TrialResult { value: None, failed: Some(true), .. } => (None, 0),
            _ => return Err(Fault::wrong("value", r#"or failed must be given, and not both. Send {"value": NUMBER} or {"failed": true}."#).into()),
        }
    };
    trials::tell(&app, &id, &trial, told).await.map(Json)
}

/// Whether this is what a JSON writer makes of a run that diverged: Python's `NaN` or JavaScript's `null`.
fn is_not_finite(body: &[u8]) -> bool {
    let compact: String = String::from_utf8_lossy(body).split_whitespace().collect();
    let value = compact.strip_prefix(r#"{"value":"#).and_then(|rest| rest.strip_suffix('}'));
    value.is_some_and(|value| {
        value == "null" || value.parse::<f64>().is_ok_and(|value| !value.is_finite())
    })
}
