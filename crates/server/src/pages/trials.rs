//! The trials of one tuning.

use axum::extract::{Path, State};
use axum::http::StatusCode;
use maud::{Markup, html};

use super::home;
use super::layout::{Page, cells, figure, page};
use crate::app::{App, Shared};
use crate::problem::Answer;
use crate::service::{trials, tunings};
use crate::views::ListedTrial;

/// Their history as a plot, and their table.
pub(super) async fn history(app: &App, id: &str) -> Answer<Markup> {
    let trials = trials::list(app, id).await?.items;
    let values: Vec<_> =
        trials.iter().map(|trial| trial.value.filter(|_| trial.seed == trials[0].seed)).collect();
    let rows: Vec<_> = trials.iter().map(ListedTrial::cells).collect();
    Ok(html! {
        (figure(|width| engine::plot::trials(&values, width), "The value of each trial, and the best so far. Lower is better. One that failed, that is a repeat on other draws, or that lies far above the others, has no mark."))
        @if rows.is_empty() { p { "No worker has asked for a trial yet." } } @else { (cells("Trials", &ListedTrial::HEADINGS, &rows)) }
    })
}

pub(super) async fn show(State(app): Shared, Path(id): Path<String>) -> Page {
    let tuning = tunings::get(&app, &id).await?;
    let content = html! {
        h1 { "Trials of " a href={ "/classes/" (tuning.class) } { (tuning.class) } }
        p.soft { "Under " (tuning.options.guarantee) ", " (tuning.status) }
        @if let Some(error) = &tuning.error { p.alert { (error) } }
        @if !tuning.status.has_ended() { (home::running(std::slice::from_ref(&tuning))) }
        div #live { (history(&app, &id).await?) }
    };
    Ok(page(&app, StatusCode::OK, "Trials", content))
}
