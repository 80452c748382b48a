//! The status and the place of what a POST made.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};

/// The answer to a POST that may have started a tuning.
pub(super) fn posted(
    is_new: bool,
    is_over: bool,
    location: String,
    body: impl serde::Serialize,
) -> Response {
    let status = match (is_over, is_new) {
        (false, _) => StatusCode::ACCEPTED,
        (true, true) => StatusCode::CREATED,
        (true, false) => StatusCode::OK,
    };
    (status, [(LOCATION, location)], Json(body)).into_response()
}
