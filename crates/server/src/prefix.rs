//! Working under a path that a proxy adds.
//!
//! The routes and the pages are written for the root. Here the pages' links become relative, so that
//! they hold under any prefix without the service being told of it.

use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, LOCATION};
use axum::http::{HeaderValue, Uri};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};

use crate::app::Shared;

pub(crate) async fn serve(State(app): Shared, mut request: Request, next: Next) -> Response {
    let (prefix, whole) =
        (&app.config.path_prefix, request.uri().path_and_query().map_or("/", |own| own.as_str()));
    match whole.strip_prefix(prefix).filter(|_| !prefix.is_empty()) {
        Some("") => return Redirect::permanent(&format!("{prefix}/")).into_response(),
        Some(rest) if rest.starts_with('/') => {
            *request.uri_mut() = rest.parse().unwrap_or_else(|_| Uri::from_static("/"))
        }
        _ => {}
    }
    let root = match request.uri().path().matches('/').count() {
        ..=1 => "./".to_owned(),
        depth => "../".repeat(depth.min(64) - 1),
    };
    let (mut head, body) = next.run(request).await.into_parts();
    if let Some(path) =
        head.headers.get(LOCATION).and_then(|place| place.to_str().ok()?.strip_prefix('/'))
    {
        // Programs add a new resource's place to the service's URL, so that one stays a whole path.
        let place = if head.status.is_redirection() {
            format!("{root}{path}")
        } else {
            format!("{prefix}/{path}")
        };
        if let Ok(place) = HeaderValue::try_from(place) {
            head.headers.insert(LOCATION, place);
        }
    }
    if !head.headers.get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/html"))
    {
        return Response::from_parts(head, body);
    }
    let mut page =
        String::from_utf8_lossy(&to_bytes(body, usize::MAX).await.unwrap_or_default()).into_owned();
    // In users' text a quote is escaped, so only attributes match.
    for attribute in ["href", "action", "src"] {
        page = page.replace(&format!(" {attribute}=\"/"), &format!(" {attribute}=\"{root}"));
    }
    head.headers.remove(CONTENT_LENGTH);
    Response::from_parts(head, Body::from(page))
}
