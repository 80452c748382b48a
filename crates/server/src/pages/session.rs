//! Signing in with the token.

use axum::body::Body;
use axum::extract::State;
use axum::http::header::{ORIGIN, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use axum_extra::extract::cookie::{Cookie, CookieJar, SameSite};
use maud::html;

use super::layout::{Page, document, form};
use crate::app::Shared;
use crate::config::COOKIE_NAME;

/// `place` if it is a path of this service, and else the first page. Any other would let a link send
/// a visitor elsewhere.
fn own(place: Option<&str>) -> &str {
    let is_plain = |c: char| c.is_ascii_graphic() && c != '\\';
    let is_own = |place: &&str| {
        place.starts_with('/') && !place.starts_with("//") && place.chars().all(is_plain)
    };
    place.filter(is_own).unwrap_or("/")
}

/// `asked` is the page to go on to.
pub(crate) fn sign_in_form(was_wrong: bool, asked: Option<&str>) -> Response {
    let content = html! {
        h1 { "Sign in" }
        @if was_wrong { p.alert role="alert" { strong { "Error: " } "That is not the token. Ask whoever runs this service for it." } }
        form.sign-in method="post" action="/sign-in" {
            div.fields { label.whole { "The service's token" input type="password" name="token" required autofocus; } }
            input type="hidden" name="next" value=(own(asked));
            button { "Sign in" }
        }
    };
    ([(WWW_AUTHENTICATE, "Bearer")], document(StatusCode::UNAUTHORIZED, "Sign in", None, content))
        .into_response()
}

/// With no Path, a browser sends the cookie under whatever prefix it signed in at.
fn cookie(value: String) -> Cookie<'static> {
    Cookie::build((COOKIE_NAME, value)).http_only(true).same_site(SameSite::Strict).build()
}

pub(super) async fn sign_in(State(app): Shared, headers: HeaderMap, body: Body) -> Page {
    let fields = form(&app, body).await?;
    let origin = headers
        .get(ORIGIN)
        .and_then(|origin| origin.to_str().ok())
        .filter(|origin| origin.contains("://"));
    let is_secure = origin.is_some_and(|origin| origin.starts_with("https:"));
    let place = own(fields.text("next"));
    Ok(match &app.config.token {
        None => Redirect::to(place).into_response(),
        Some(token) if token.accepts(fields.text("token").unwrap_or("").trim().as_bytes()) => {
            let mut own =
                cookie(origin.map_or_else(|| token.cookie(), |origin| token.cookie_at(origin)));
            own.set_secure(is_secure);
            (CookieJar::new().add(own), Redirect::to(place)).into_response()
        }
        Some(_) => sign_in_form(true, Some(place)),
    })
}

pub(super) async fn sign_out() -> Response {
    let mut gone = cookie(String::new());
    gone.make_removal();
    (CookieJar::new().add(gone), Redirect::to("/")).into_response()
}
