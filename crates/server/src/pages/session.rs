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

fn with_cookie(value: &str, attributes: &str) -> Response {
    (
        [(
            SET_COOKIE,
            format!("{COOKIE_NAME}={value}; Path=/; HttpOnly; SameSite=Strict{attributes}"),
        )],
        Redirect::to("/"),
    )
        .into_response()
}

pub(super) async fn sign_in(State(app): Shared, headers: HeaderMap, body: Body) -> Page {
    let fields = form(&app, body).await?;
    let is_secure =
        headers.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    Ok(match &app.config.token {
        None => Redirect::to("/").into_response(),
        Some(token) if token.accepts(fields.text("token").unwrap_or("").trim().as_bytes()) => {
            with_cookie(&token.cookie(), if is_secure { "; Secure" } else { "" })
        }
        Some(_) => sign_in_form(true),
    })
}

pub(super) async fn sign_out() -> Response {
    with_cookie("", "; Max-Age=0")
}
