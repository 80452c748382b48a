//! A class's tunings, and `/v1/tunings/{id}`.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use wire::json;
use wire::options::OptionsBody;
use wire::progress::Curves;

use super::openapi::{Idempotent, Page, Wait};
use super::posted::posted;
use crate::app::Shared;
use crate::problem::Answer;
use crate::request::{Key, Pairs, read_small};
use crate::service::tunings;
use crate::views::{List, TuningView};

/// Tune a class again
#[utoipa::path(post, path = "/v1/classes/{name}/tunings", operation_id = "start_tuning", params(("name" = String, Path), Wait, Idempotent), request_body = OptionsBody, responses(
    (status = 201, body = TuningView, description = "It has ended: read its status"),
    (status = 202, body = TuningView, description = "It has not ended"),
))]
pub(super) async fn post(
    State(app): Shared,
    Path(name): Path<String>,
    query: Pairs,
    key: Key,
    body: Body,
) -> Answer {
    let bytes = read_small(&app, body).await?;
    let (options, patience) = (
        if bytes.is_empty() { OptionsBody::default() } else { json::parse_object(&bytes)? },
        query.wait(30.0)?,
    );
    let id = tunings::start(&app, &name, &options, &key).await?;
    let tuning = tunings::wait(&app, &id, patience, true).await?;
    Ok(posted(true, tuning.status.has_ended(), format!("/v1/tunings/{id}"), tuning))
}

/// List a class's tunings, newest first
#[utoipa::path(get, path = "/v1/classes/{name}/tunings", operation_id = "list_tunings", params(("name" = String, Path), Page),
    responses((status = 200, body = List<TuningView>, description = "A page")),
)]
pub(super) async fn list(
    State(app): Shared,
    Path(name): Path<String>,
    query: Pairs,
) -> Answer<Json<List<TuningView>>> {
    let (limit, cursor) = query.page(store::is_id)?;
    tunings::list(&app, &name, limit, cursor.as_deref()).await.map(Json)
}

/// Show a tuning, or wait for it
#[utoipa::path(get, path = "/v1/tunings/{id}", operation_id = "get_tuning", params(("id" = String, Path), Wait), responses((status = 200, body = TuningView, description = "The tuning")))]
pub(super) async fn get(
    State(app): Shared,
    Path(id): Path<String>,
    query: Pairs,
) -> Answer<Json<TuningView>> {
    tunings::wait(&app, &id, query.wait(0.0)?, false).await.map(Json)
}

/// Cancel a tuning
#[utoipa::path(post, path = "/v1/tunings/{id}/cancel", operation_id = "cancel_tuning", params(("id" = String, Path)),
    responses((status = 200, body = TuningView, description = "The tuning. One that had ended is unchanged")),
)]
pub(super) async fn cancel(State(app): Shared, Path(id): Path<String>) -> Answer<Json<TuningView>> {
    tunings::cancel(&app, &id).await.map(Json)
}

/// Get the proof of a tuning's guarantee
#[utoipa::path(get, path = "/v1/tunings/{id}/certificate", operation_id = "get_certificate", params(("id" = String, Path)),
    responses((status = 200, body = Object, description = "A file for `cocktail verify`")),
)]
pub(super) async fn certificate(
    State(app): Shared,
    Path(id): Path<String>,
) -> Answer<impl IntoResponse> {
    Ok(([(CONTENT_TYPE, "application/json")], tunings::document(&app, &id, true).await?))
}

/// Get error against evaluations
#[utoipa::path(get, path = "/v1/tunings/{id}/curves", operation_id = "get_curves", params(("id" = String, Path)), responses((status = 200, body = Curves, description = "The curves")))]
pub(super) async fn curves(
    State(app): Shared,
    Path(id): Path<String>,
) -> Answer<impl IntoResponse> {
    Ok(([(CONTENT_TYPE, "application/json")], tunings::document(&app, &id, false).await?))
}
