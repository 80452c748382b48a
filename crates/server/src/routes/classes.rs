//! `/v1/classes`.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use engine::class::Draft;
use wire::class::{ClassBody, is_name};
use wire::cocktail::Cocktail;
use wire::instance::memory;
use wire::names::{GuaranteeChoice, SchemeChoice};
use wire::{json, options};

use super::openapi::{Idempotent, Page, Wait};
use super::posted::posted;
use crate::app::Shared;
use crate::problem::Answer;
use crate::request::{Key, Pairs, read_body};
use crate::service::classes::{self, Submission};
use crate::service::slots::Wanted;
use crate::service::{cocktails, tunings};
use crate::views::{ClassView, List};

/// Store a class and tune it
///
/// Repeats are safe: the same class with the same options waits on the same tuning.
#[utoipa::path(post, path = "/v1/classes", operation_id = "create_class", params(Wait, Idempotent), request_body = ClassBody, responses(
    (status = 201, body = ClassView, description = "Stored, and its tuning has ended: read its status"),
    (status = 200, body = ClassView, description = "A repeat, whose tuning has ended"),
    (status = 202, body = ClassView, description = "Stored, and its tuning has not ended"),
))]
pub(super) async fn post(State(app): Shared, query: Pairs, key: Key, body: Body) -> Answer {
    let budget = app.budget();
    let bytes = read_body(&app, body, usize::MAX, &budget).await?;
    let patience = query.wait(30.0)?;
    let parse = move || {
        budget.charge(1, memory::to_parse(&bytes))?;
        Draft::new(json::parse_object(&bytes)?).map(|draft| Submission::new(draft, budget))
    };
    let class = classes::post(&app, app.uploads.run(parse).await??, &key).await?;
    if let Some(id) = &class.tuning {
        tunings::wait(&app, id, patience, true).await?;
    }
    let mut view = classes::get(&app, &class.name, class.tuning.as_deref()).await?;
    view.tuning = view.tuning.filter(|_| class.tuning.is_some());
    let is_over = view.tuning.as_ref().is_none_or(|tuning| tuning.status.has_ended());
    Ok(posted(class.is_new, is_over, format!("/v1/classes/{}", class.name), view))
}

/// List classes, by name
#[utoipa::path(get, path = "/v1/classes", operation_id = "list_classes", params(Page), responses((status = 200, body = List<ClassView>, description = "A page")))]
pub(super) async fn list(State(app): Shared, query: Pairs) -> Answer<Json<List<ClassView>>> {
    let (limit, cursor) = query.page(is_name)?;
    classes::list(&app, limit, cursor.as_deref()).await.map(Json)
}

/// Show a class
#[utoipa::path(get, path = "/v1/classes/{name}", operation_id = "get_class", params(("name" = String, Path)), responses((status = 200, body = ClassView, description = "The class")))]
pub(super) async fn get(State(app): Shared, Path(name): Path<String>) -> Answer<Json<ClassView>> {
    classes::get(&app, &name, None).await.map(Json)
}

/// Delete a class, and cancel its tunings
#[utoipa::path(delete, path = "/v1/classes/{name}", operation_id = "delete_class", params(("name" = String, Path)), responses((status = 204, description = "Deleted")))]
pub(super) async fn delete(State(app): Shared, Path(name): Path<String>) -> Answer<StatusCode> {
    classes::delete(&app, &name).await.map(|()| StatusCode::NO_CONTENT)
}

/// Get a class's best cocktail
///
/// What is left out follows the first tuning that fits the rest. None is 404, and a stale one 409.
#[utoipa::path(get, path = "/v1/classes/{name}/cocktail", operation_id = "get_cocktail", params(
    ("name" = String, Path),
    ("method" = Option<wire::names::MethodChoice>, Query),
    ("guarantee" = Option<GuaranteeChoice>, Query),
    ("scheme" = Option<SchemeChoice>, Query),
    ("horizon" = Option<u64>, Query, description = "0 for none"),
    ("batch_size" = Option<u64>, Query, description = "0 for none"),
    ("tolerance" = Option<f64>, Query, exclusive_minimum = 0),
    ("shuffle" = Option<bool>, Query),
    ("assume" = Option<wire::names::Assume>, Query, description = "As its tuning was asked for, like scaling"),
    ("scaling" = Option<wire::names::ScalingChoice>, Query),
    ("acceleration" = Option<wire::names::AccelerationChoice>, Query),
    ("format" = Option<u64>, Query, minimum = 2, description = "The newest that the caller can run"),
    ("stale" = Option<bool>, Query, description = "Whether a stale cocktail will do"),
), responses((status = 200, body = Cocktail, description = "The cocktail")))]
pub(super) async fn cocktail(
    State(app): Shared,
    Path(name): Path<String>,
    query: Pairs,
) -> Answer<Json<Cocktail>> {
    query.only(&[&Wanted::NAMES[..], &["format", "stale"]].concat())?;
    let newest = query.get("format", "a whole number", |_| true)?;
    options::check_format(newest)?;
    let (wanted, stale) =
        (Wanted::from_query(&query)?, query.get("stale", "true or false", |_| true)?);
    let cocktail = cocktails::get(&app, &name, wanted, stale.unwrap_or(false)).await?;
    if let Some(newest) = newest.filter(|&newest| newest < cocktail.format) {
        let cause = format!(
            "is {newest}, but this cocktail has format {}. Upgrade the program that runs it, or ask for one that was tuned with method forward and acceleration none.",
            cocktail.format
        );
        return Err(wire::Fault::wrong("format", cause).into());
    }
    Ok(Json(cocktail))
}
