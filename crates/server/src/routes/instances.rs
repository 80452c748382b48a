//! `/v1/classes/{name}/instances`.

use axum::Json;
use axum::extract::{Path, Request, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use engine::files::Loaded;
use utoipa::ToSchema;
use wire::instance::{InstanceBody, memory};
use wire::json;

use super::openapi::{Idempotent, Page};
use crate::app::Shared;
use crate::problem::Answer;
use crate::request::{Key, Pairs, read_body};
use crate::service::{classes, instances};
use crate::upload::Upload;
use crate::views::{InstanceView, List, UploadView};

/// Files, with the file flags of `cocktail tune`. `matrix` and `table` may be repeated.
#[derive(ToSchema)]
#[expect(dead_code, reason = "only describes the form")]
struct Files {
    #[schema(format = Binary, nullable = false)]
    matrix: Option<String>,
    #[schema(format = Binary, nullable = false)]
    offset: Option<String>,
    #[schema(format = Binary, nullable = false)]
    rhs: Option<String>,
    #[schema(format = Binary, nullable = false)]
    table: Option<String>,
    #[schema(format = Binary, nullable = false)]
    offsets: Option<String>,
    #[schema(format = Binary, nullable = false)]
    starts: Option<String>,
    #[schema(format = Binary, nullable = false)]
    constraints: Option<String>,
    /// A file, or numbers that are separated by commas. So are `upper` and `soft`.
    lower: Option<String>,
    upper: Option<String>,
    soft: Option<String>,
    negate: Option<bool>,
    mirror: Option<bool>,
    array: Option<String>,
    sheet: Option<String>,
    header: Option<bool>,
    index: Option<bool>,
    match_case: Option<bool>,
    target: Option<String>,
    intercept: Option<String>,
    label: Option<String>,
    penalty: Option<f64>,
    positive: Option<String>,
    drop: Option<String>,
    keep: Option<String>,
    drop_missing: Option<bool>,
    standardise: Option<bool>,
    delimiter: Option<String>,
    decimal: Option<String>,
    totals: Option<String>,
    hidden: Option<String>,
    triplets: Option<bool>,
    vectors: Option<String>,
    vector_header: Option<bool>,
    vector_index: Option<bool>,
    vector_array: Option<String>,
    vector_sheet: Option<String>,
    match_names: Option<bool>,
}

/// Add instances
///
/// All are stored, or none. No tuning is started.
#[utoipa::path(post, path = "/v1/classes/{name}/instances", operation_id = "add_instances", params(("name" = String, Path), Idempotent),
    request_body(content((Vec<InstanceBody> = "application/json"), (Files = "multipart/form-data"))),
    responses((status = 201, body = UploadView, description = "The class, and the instances that were added")),
)]
pub(super) async fn post(
    State(app): Shared,
    Path(name): Path<String>,
    key: Key,
    request: Request,
) -> Answer<(StatusCode, Json<UploadView>)> {
    let is_form = request
        .headers()
        .get(CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().to_ascii_lowercase().starts_with(b"multipart/"));
    let budget = app.budget();
    let view = if is_form {
        let upload = Upload::receive(&app, request).await?;
        let fingerprint = upload.fingerprint.clone();
        instances::add(&app, &name, &key, budget, |budget| Ok((upload.load(budget)?, fingerprint)))
            .await?
    } else {
        let bytes = read_body(&app, request.into_body(), usize::MAX, &budget).await?;
        let load = move |budget: &wire::Budget| {
            budget.charge(1, memory::to_parse(&bytes))?;
            let mut instances: Vec<InstanceBody> = json::parse(&bytes)?;
            let fingerprint = classes::fingerprint(None, &mut instances);
            Ok((Loaded { instances, ..Loaded::default() }, fingerprint))
        };
        instances::add(&app, &name, &key, budget, load).await?
    };
    Ok((StatusCode::CREATED, Json(view)))
}

/// List a class's instances
#[utoipa::path(get, path = "/v1/classes/{name}/instances", operation_id = "list_instances", params(("name" = String, Path), Page),
    responses((status = 200, body = List<InstanceView>, description = "A page")),
)]
pub(super) async fn list(
    State(app): Shared,
    Path(name): Path<String>,
    query: Pairs,
) -> Answer<Json<List<InstanceView>>> {
    let (limit, cursor) = query.page(|cursor| cursor.parse::<i64>().is_ok())?;
    instances::list(&app, &name, limit, cursor.and_then(|cursor| cursor.parse().ok()).unwrap_or(0))
        .await
        .map(Json)
}

/// Delete an instance
#[utoipa::path(delete, path = "/v1/classes/{name}/instances/{id}", operation_id = "delete_instance", params(("name" = String, Path), ("id" = String, Path)),
    responses((status = 204, description = "Deleted")),
)]
pub(super) async fn delete(
    State(app): Shared,
    Path((name, id)): Path<(String, String)>,
) -> Answer<StatusCode> {
    instances::delete(&app, &name, &id).await.map(|()| StatusCode::NO_CONTENT)
}
