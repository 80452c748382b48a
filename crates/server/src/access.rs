//! Who may send a request.
//!
//! With a token, whoever has it. Without one, only programs that reach the service by a name that it
//! expects: a foreign web page gives itself away by its Origin or, after DNS rebinding, its Host.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::header::{ACCEPT, AUTHORIZATION, COOKIE, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::app::Shared;
use crate::config::COOKIE_NAME;
use crate::problem::{Answer, Problem};
use crate::{Config, pages};

pub(crate) async fn guard(State(app): Shared, request: Request, next: Next) -> Response {
    let Err(problem) = admit(&app.config, &request) else { return next.run(request).await };
    let (parts, body) = request.into_parts();
    crate::request::discard(body).await;
    if matches!(problem, Problem::Unauthorized)
        && text(&parts.headers, ACCEPT.as_str()).is_some_and(|accept| accept.contains("text/html"))
    {
        return pages::sign_in_form(false);
    }
    problem.into_response()
}

/// A header that is not text counts as present and wrong.
fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("?"))
}

fn admit(config: &Config, request: &Request) -> Answer<()> {
    let (path, headers) = (request.uri().path(), request.headers());
    if path == "/healthz" || path == "/readyz" {
        return Ok(());
    }
    let Some(token) = &config.token else {
        return check_host(config, headers).and_then(|()| check_origin(request));
    };
    let bearer = text(headers, AUTHORIZATION.as_str())
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    if bearer.is_some_and(|(_, given)| token.accepts(given.trim().as_bytes())) {
        return Ok(());
    }
    let mut cookies = headers
        .get_all(COOKIE)
        .iter()
        .filter_map(|value| value.to_str().ok())
        .flat_map(|value| value.split(';'));
    let signed_in = cookies.any(|cookie| {
        cookie
            .trim()
            .split_once('=')
            .is_some_and(|(name, value)| name == COOKIE_NAME && token.accepts_cookie(value))
    });
    // SameSite does not tell apart two ports of one host, so a cookie needs the origin checked too.
    if signed_in || (path == "/sign-in" && request.method() == Method::POST) {
        check_origin(request)
    } else {
        Err(Problem::Unauthorized)
    }
}

fn check_host(config: &Config, headers: &HeaderMap) -> Answer<()> {
    // Every browser sends a Host.
    let Some(host) = text(headers, HOST.as_str()) else { return Ok(()) };
    let authority = host.parse::<Authority>().ok().filter(|_| !host.contains('@'));
    let name = authority.as_ref().map_or("", |authority| authority.host().trim_matches(['[', ']']));
    let is_listed = |allowed: &String| {
        allowed == "*" || allowed.eq_ignore_ascii_case(name) || allowed.eq_ignore_ascii_case(host)
    };
    // An address cannot be rebound.
    let is_address = name
        .parse::<IpAddr>()
        .is_ok_and(|address| address.is_loopback() || !config.bind.ip().is_loopback());
    if is_address
        || name.eq_ignore_ascii_case("localhost")
        || config.allowed_hosts.iter().any(is_listed)
    {
        return Ok(());
    }
    Err(Problem::Forbidden(format!(
        "The Host {:?} is not one that the service expects. Start it with --allowed-host, or with a token.",
        wire::json::clip(host)
    )))
}

fn check_origin(request: &Request) -> Answer<()> {
    let headers = request.headers();
    let is_own = |origin: &str| {
        origin
            .split_once("://")
            .zip(text(headers, HOST.as_str()))
            .is_some_and(|((_, from), host)| from.eq_ignore_ascii_case(host))
    };
    let is_link =
        request.method() == Method::GET && text(headers, "sec-fetch-dest") == Some("document");
    let is_foreign = match (text(headers, ORIGIN.as_str()), text(headers, "sec-fetch-site")) {
        (Some(origin), _) => !is_own(origin),
        (None, site) => matches!(site, Some("cross-site" | "same-site")) && !is_link,
    };
    if is_foreign {
        return Err(Problem::Forbidden("The request comes from a web page of another origin. Send it from a program, or from this service's own pages.".into()));
    }
    Ok(())
}
