//! What all pages share.

use axum::body::Body;
use axum::extract::Query;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use axum::http::{StatusCode, Uri};
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::fields::{in_labels, label};
use crate::app::App;
use crate::problem::{Answer, Problem};
use crate::request::{Pairs, read_small};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

/// A page, or a page that says what went wrong.
pub(super) type Page = Result<Response, Failed>;

pub(super) struct Failed(Problem);

impl<P: Into<Problem>> From<P> for Failed {
    fn from(problem: P) -> Self {
        Self(problem.into())
    }
}

impl IntoResponse for Failed {
    fn into_response(self) -> Response {
        let content = html! { h1 { "That did not work" } (alert(&self.0)) p { a href="/" { "Back to the classes" } } };
        document(self.0.status(), "Error", Some(false), content)
    }
}

pub(super) fn alert(problem: &Problem) -> Markup {
    html! { p.alert role="alert" { strong { "Error: " } (in_labels(&problem.report())) } }
}

pub(super) fn page(app: &App, status: StatusCode, title: &str, content: Markup) -> Response {
    document(status, title, Some(app.config.token.is_some()), content)
}

/// `can_sign_out` is `None` for a visitor who has not signed in.
pub(super) fn document(
    status: StatusCode,
    title: &str,
    can_sign_out: Option<bool>,
    content: Markup,
) -> Response {
    let markup = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · cocktail" }
                link rel="icon" href="data:,";
                // Inline, because the sign-in page may fetch nothing.
                style { (PreEscaped(include_str!("pages.css"))) }
                @if can_sign_out.is_some() { script src="/pages.js" defer {} }
            }
            body {
                a.skip href="#main" { "Skip to the content" }
                header {
                    a.brand href="/" { "cocktail" }
                    @if let Some(can_sign_out) = can_sign_out {
                        nav aria-label="Main" {
                            a href="/" { "Classes" } a href="/new" { "New class" } a href="/certify" { "Certify" } a href="/docs/" { "API" }
                            @if can_sign_out { form method="post" action="/sign-out" { button.quiet { "Sign out" } } }
                        }
                    }
                }
                main #main { (content) }
            }
        }
    };
    (
        status,
        [(CONTENT_SECURITY_POLICY, POLICY), (CACHE_CONTROL, "no-store")],
        Html(markup.into_string()),
    )
        .into_response()
}

/// A labelled text field. `values` are those of the form as it was sent.
pub(super) fn field(name: &str, values: &Pairs, default: &str) -> Markup {
    html! { label { (label(name)) input name=(name) value=(values.text(name).unwrap_or(default)) autocomplete="off"; } }
}

/// A labelled choice among words, the first by default.
pub(super) fn choice(name: &str, values: &Pairs, words: &[&str]) -> Markup {
    html! { label { (label(name)) select name=(name) { @for word in words { option selected[values.text(name) == Some(word)] { (word) } } } } }
}

/// A table that scrolls sideways on a phone, also by keyboard.
pub(super) fn table(name: &str, headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll tabindex="0" role="region" aria-label=(name) {
            table { thead { tr { @for heading in headings { th scope="col" { (heading) } } } } tbody { (rows) } }
        }
    }
}

/// The same of plain text, whose rows are named by their first cells.
pub(super) fn cells(name: &str, headings: &[&str], rows: &[Vec<String>]) -> Markup {
    let rows = html! {
        @for row in rows { tr { @for (k, cell) in row.iter().enumerate() { @if k == 0 { th scope="row" { (cell) } } @else { td { (cell) } } } } }
    };
    table(name, headings, rows)
}

/// A plot in two widths, so that its text stays legible on a phone.
pub(super) fn figure(draw: impl Fn(u32) -> Option<String>, caption: &str) -> Markup {
    html! {
        @if let Some((wide, narrow)) = draw(engine::plot::WIDE).zip(draw(engine::plot::NARROW)) {
            figure { div.wide { (PreEscaped(wide)) } div.narrow { (PreEscaped(narrow)) } figcaption { (caption) } }
        }
    }
}

/// The fields of a small URL-encoded form.
pub(super) async fn form(app: &App, body: Body) -> Answer<Pairs> {
    let bytes = read_small(app, body).await?;
    let pairs = Uri::try_from([b"/?", &bytes[..]].concat())
        .ok()
        .and_then(|uri| Query::try_from_uri(&uri).ok());
    Ok(Pairs(
        pairs
            .ok_or_else(|| wire::Fault::unreadable("", "The form cannot be read. Send it again."))?
            .0,
    ))
}

/// In the order that pages offer them.
pub(super) const GUARANTEES: [wire::names::GuaranteeChoice; 4] = {
    use wire::names::GuaranteeChoice::{Auto, Guarded, Lyapunov, Theorem};
    [Auto, Theorem, Lyapunov, Guarded]
};
