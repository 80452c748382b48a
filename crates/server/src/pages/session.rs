//! Signing in with the token.

use axum::body::Body;
use axum::extract::State;
use axum::http::header::{ORIGIN, SET_COOKIE, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;

use super::layout::{Page, document, form};
use crate::app::Shared;
use crate::config::COOKIE_NAME;

pub(crate) fn sign_in_form(was_wrong: bool) -> Response {
    let content = html! {
        h1 { "Sign in" }
        @if was_wrong { p.alert role="alert" { strong { "Error: " } "That is not the token. Ask whoever runs this service for it." } }
        form.sign-in method="post" action="/sign-in" {
            div.fields { label.whole { "The service's token" input type="password" name="token" required autofocus; } }
            button { "Sign in" }
        }
    };
    ([(WWW_AUTHENTICATE, "Bearer")], document(StatusCode::UNAUTHORIZED, "Sign in", None, content))
        .into_response()
}

/// With no Path, a browser sends the cookie under whatever prefix it signed in at.
fn with_cookie(value: &str, attributes: &str) -> Response {
    (
        [(SET_COOKIE, format!("{COOKIE_NAME}={value}; HttpOnly; SameSite=Strict{attributes}"))],
        Redirect::to("/"),
    )
        .into_response()
}

pub(super) async fn sign_in(State(app): Shared, headers: HeaderMap, body: Body) -> Page {
    let fields = form(&app, body).await?;
    let origin = headers
        .get(ORIGIN)
        .and_then(|origin| origin.to_str().ok())
        .filter(|origin| origin.contains("://"));
    let is_secure = origin.is_some_and(|origin| origin.starts_with("https:"));
    Ok(match &app.config.token {
        None => Redirect::to("/").into_response(),
        Some(token) if token.accepts(fields.text("token").unwrap_or("").trim().as_bytes()) => {
            with_cookie(
                &origin.map_or_else(|| token.cookie(), |origin| token.cookie_at(origin)),
                if is_secure { "; Secure" } else { "" },
            )
        }
        Some(_) => sign_in_form(true),
    })
}

pub(super) async fn sign_out() -> Response {
    with_cookie("", "; Max-Age=0")
}
