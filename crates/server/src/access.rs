//! Who may send a request.
//!
//! With a token, whoever has it. Without one, only programs that reach the service by a name that it
//! expects: a foreign web page gives itself away by its Origin or, after DNS rebinding, its Host.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::header::{ACCEPT, AUTHORIZATION, COOKIE, EXPECT, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use axum_extra::extract::cookie::Cookie;

use crate::app::Shared;
use crate::config::COOKIE_NAME;
use crate::problem::{Answer, Problem};
use crate::request::{check_body, discard};
use crate::{Config, pages};

pub(crate) async fn guard(State(app): Shared, request: Request, next: Next) -> Response {
    let admitted = admit(&app.config, &request).and_then(|()| check_body(&app, &request));
    let Err(problem) = admitted else { return next.run(request).await };
    let (parts, body) = request.into_parts();
    // To read would be to ask such a client for its body.
    if !parts.headers.contains_key(EXPECT) {
        discard(body);
    }
    if matches!(problem, Problem::Unauthorized)
        && text(&parts.headers, ACCEPT.as_str()).is_some_and(|accept| accept.contains("text/html"))
    {
        let asked = parts.uri.path_and_query().filter(|_| parts.method == Method::GET);
        return pages::sign_in_form(false, asked.map(|place| place.as_str()));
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
        return check_host(config, headers).and_then(|()| check_origin(config, request));
    };
    let bearer = text(headers, AUTHORIZATION.as_str())
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    if bearer.is_some_and(|(_, given)| token.accepts(given.trim().as_bytes())) {
        return Ok(());
    }
    // Services under other prefixes of one host have cookies of the same name.
    let sent = headers
        .get_all(COOKIE)
        .iter()
        .filter_map(|value| value.to_str().ok())
        .flat_map(Cookie::split_parse);
    let cookies: Vec<Cookie> = sent
        .flatten()
        .filter(|own| own.name() == COOKIE_NAME && token.accepts_cookie(own.value()))
        .collect();
    let is_from_pages =
        |origin: &str| cookies.iter().any(|own| token.was_given_at(own.value(), origin));
    match text(headers, ORIGIN.as_str()) {
        // A page that can sign in has the token, and needs no one's browser.
        _ if path == "/sign-in" && request.method() == Method::POST => Ok(()),
        _ if cookies.is_empty() => Err(Problem::Unauthorized),
        Some(origin) if is_from_pages(origin) => Ok(()),
        // SameSite does not tell apart two ports of one host, so a cookie needs the origin checked too.
        _ => check_origin(config, request),
    }
}

fn check_host(config: &Config, headers: &HeaderMap) -> Answer<()> {
    // Every browser sends a Host.
    let Some(host) = text(headers, HOST.as_str()) else { return Ok(()) };
    let authority = host.parse::<Authority>().ok().filter(|_| !host.contains('@'));
    let name = authority.as_ref().map_or("", |authority| authority.host().trim_matches(['[', ']']));
    let is_listed = |allowed: &String| {
        // A proxy may pass the name on without its port.
        let bare = allowed.rsplit_once(':').map_or("?", |parts| parts.0);
        allowed == "*"
            || allowed.eq_ignore_ascii_case(name)
            || [allowed, bare].iter().any(|own| own.eq_ignore_ascii_case(host))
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

fn check_origin(config: &Config, request: &Request) -> Answer<()> {
    let headers = request.headers();
    // A proxy may change the Host. No page can set the second header without a preflight, which fails.
    let hosts =
        [HOST.as_str(), "x-forwarded-host"].into_iter().filter_map(|name| text(headers, name));
    let hosts: Vec<&str> = hosts.chain(config.allowed_hosts.iter().map(String::as_str)).collect();
    let is_own = |origin: &str| {
        origin
            .split_once("://")
            .is_some_and(|(_, from)| hosts.iter().any(|host| from.eq_ignore_ascii_case(host)))
    };
    let is_link =
        request.method() == Method::GET && text(headers, "sec-fetch-dest") == Some("document");
    let is_foreign = match (text(headers, ORIGIN.as_str()), text(headers, "sec-fetch-site")) {
        // Only the browser can set this, and it does so over HTTPS and on localhost.
        (_, Some("same-origin")) => false,
        (Some(origin), _) => !is_own(origin),
        (None, site) => matches!(site, Some("cross-site" | "same-site")) && !is_link,
    };
    if is_foreign {
        return Err(Problem::Forbidden("The request comes from a web page of another origin. Send it from a program, or from this service's own pages. If those are behind a proxy, give its name and port to --allowed-host.".into()));
    }
    Ok(())
}
