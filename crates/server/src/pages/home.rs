//! The classes, and the tunings that are running.

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use wire::Short;
use wire::class::is_name;
use wire::names::Objective;

use super::layout::{Page, page, table};
use crate::app::Shared;
use crate::request::Pairs;
use crate::service::{classes, tunings};
use crate::views::{ClassView, TuningView};

/// Nothing if there are none.
pub(super) fn running(tunings: &[TuningView]) -> Markup {
    html! {
        @if !tunings.is_empty() {
            h2 { "Running" }
            noscript { p.soft { "Reload the page to see progress." } }
            ul.running {
                @for tuning in tunings {
                    @let progress = &tuning.progress;
                    li {
                        span { a href={ "/classes/" (tuning.class) } { (tuning.class) } " under " (tuning.options.guarantee)
                            @if tuning.options.objective == Objective::External { ", by " a href={ "/tunings/" (tuning.id) "/trials" } { "trials" } }
                        }
                        span.progress id={ "tuning-" (tuning.id) } {
                            progress aria-label="Candidates tried" value=(progress.candidates) max=(progress.planned.max(1)) {}
                            span.soft {
                                (progress.stage.as_deref().unwrap_or(tuning.status.word())) ", " (progress.candidates) " tried"
                                @if let Some(best) = progress.best { ", best " (format!("{:.5}", Short(best))) }
                            }
                        }
                        form method="post" action={ "/tunings/" (tuning.id) "/cancel" } { button.quiet { "Cancel" } }
                    }
                }
            }
        }
    }
}

fn row(class: &ClassView) -> Markup {
    html! {
        tr {
            th scope="row" { a href={ "/classes/" (class.name) } { (class.name) } }
            td { (class.kind) ", " (class.set.r#type) }
            td { (class.instance_count) }
            td { (class.kappa(3)) }
            @if let Some(cocktail) = &class.cocktail {
                td { (cocktail.recipe.guarantee_type()) @if cocktail.recipe.forward().is_none() { ", splitting" } @if cocktail.stale { " (stale)" } }
                td { (cocktail.training.as_ref().map_or_else(|| "not measured".to_owned(), |run| format!("{}{}", if run.error.is_some() { "error " } else { "" }, run.figure()))) }
            } @else {
                td.soft colspan="2" { "none yet" }
            }
        }
    }
}

pub(super) async fn show(State(app): Shared, query: Pairs) -> Page {
    let cursor = query.text("cursor").filter(|cursor| is_name(cursor));
    let (classes, tunings) =
        (classes::list(&app, 50, cursor).await?, tunings::unfinished(&app, 50).await?);
    let content = html! {
        h1 { "Classes" }
        @for row in &classes.unreadable { p.notice { (row.detail) } }
        @if classes.items.is_empty() && classes.unreadable.is_empty() {
            p { "A class is a family of similar problems. cocktail finds the five parameters that solve it fastest, and proves how fast they converge. There are no classes yet." }
            form method="post" action="/new" enctype="multipart/form-data" {
                input type="hidden" name="family" value="diagonal-skew";
                input type="hidden" name="guarantee" value="auto";
                button { "Tune an example" } " or " a href="/new" { "bring your own files" } "."
            }
        } @else {
            (table("Classes", &["Name", "Problems", "Instances", "κ", "Guarantee", "Measured"], html! { @for class in &classes.items { (row(class)) } }))
            @if let Some(next) = &classes.next { p { a href={ "/?cursor=" (next) } { "More classes" } } }
        }
        (running(&tunings))
    };
    Ok(page(&app, StatusCode::OK, "Classes", content))
}

pub(super) async fn cancel(State(app): Shared, Path(id): Path<String>) -> Page {
    Ok(Redirect::to(&format!("/classes/{}", tunings::cancel(&app, &id).await?.class))
        .into_response())
}
