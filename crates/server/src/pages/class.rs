//! One class: its cocktails side by side, and the plots of one of them.

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, PreEscaped, html};
use wire::Short;
use wire::cocktail::{Cocktail, cost, rate};
use wire::names::{Assume, GuaranteeType, Scheme, Status};
use wire::options::OptionsBody;
use wire::progress::Curves;

use super::layout::{Page, form, page, table};
use super::{home, snippets};
use crate::app::{App, Shared};
use crate::problem::{Answer, stored};
use crate::request::{Key, Pairs};
use crate::service::{classes, cocktails, tunings};
use crate::views::ClassView;

fn meaning(guarantee: GuaranteeType) -> &'static str {
    match guarantee {
        GuaranteeType::Theorem => "Stays inside the paper's regions, whose rate is a formula.",
        GuaranteeType::Lyapunov => "Any parameters with a computer-found proof, checked exactly.",
        GuaranteeType::Guarded => "The fastest parameters, with a proved fallback if they lag.",
    }
}

fn card(
    class: &ClassView,
    guarantee: GuaranteeType,
    cocktail: Option<&Cocktail>,
    shown: Option<&Cocktail>,
) -> Markup {
    let is_shown =
        cocktail.is_some() && cocktail.map(|one| &one.tuning) == shown.map(|one| &one.tuning);
    let scheme = cocktail.map_or(Scheme::Five, |cocktail| cocktail.recipe.scheme);
    let format = cocktail.map_or(1, |cocktail| cocktail.format);
    let has_shape = cocktail.is_some_and(|cocktail| cocktail.recipe.guarantee.shape.is_some());
    html! {
        section.card.shown[is_shown] {
            h3 { (guarantee) @if scheme == Scheme::Nine { ", nine parameters" } @if scheme == Scheme::Unprojected { ", unprojected" } @if format > 1 { ", format " (format) } }
            p.soft { (meaning(guarantee)) }
            @if let Some(cocktail) = cocktail {
                @if let Some(run) = &cocktail.training { p { span.figure { (cost(run.mean_evaluations, run.estimated)) } " evaluations on average" } }
                @if cocktail.stale { p.alert { strong { "Stale: " } "later instances are outside this guarantee." } }
                p { (cocktail.recipe.guarantee.sentence()) }
                dl {
                    @for (name, value) in cocktail.recipe.parameters.numbers() { dt { (name) } dd { (Short(value)) } }
                    @if let Some(run) = &cocktail.validation { dt { "held out" } dd { (cost(run.mean_evaluations, run.estimated)) " evaluations" } }
                    @if let Some(value) = cocktail.best_value { dt { "best trial" } dd { (Short(value)) } }
                }
                p {
                    a href={ "/v1/tunings/" (cocktail.tuning) "/certificate" } download={ (class.name) "-certificate.json" } { "Certificate" } " · "
                    @if is_shown { "Plotted below" } @else { a href={ "?guarantee=" (guarantee) "&scheme=" (scheme) "&format=" (format) "#plots" } { "Show its plots" } }
                }
            }
            @if cocktail.is_none_or(|cocktail| cocktail.stale) {
                @if guarantee == GuaranteeType::Guarded && class.instance_count == 0 {
                    p { "This needs instances, or trials." }
                } @else {
                    form method="post" action={ "/classes/" (class.name) "/tune" } {
                        input type="hidden" name="guarantee" value=(guarantee);
                        input type="hidden" name="scheme" value=(scheme);
                        @if format > 1 { input type="hidden" name="format" value=(format); }
                        @if has_shape { input type="hidden" name="assume" value=(Assume::Auto); }
                        button { "Tune under " (guarantee) }
                    }
                }
            }
        }
    }
}

/// A plot in two widths, so that its text stays legible on a phone.
fn figure(draw: impl Fn(u32) -> Option<String>, caption: &str) -> Markup {
    html! {
        @if let Some((wide, narrow)) = draw(plot::WIDE).zip(draw(plot::NARROW)) {
            figure { div.wide { (PreEscaped(wide)) } div.narrow { (PreEscaped(narrow)) } figcaption { (caption) } }
        }
    }
}

async fn details(app: &App, cocktail: &Cocktail) -> Answer<Markup> {
    let curves: Curves = stored(&tunings::document(app, &cocktail.tuning, false).await?)?;
    let (guarantee, tried) = (
        &cocktail.recipe.guarantee,
        tunings::get(app, &cocktail.tuning).await?.progress.candidates,
    );
    let certified =
        |each: Option<f64>, otherwise: &str| each.map_or_else(|| otherwise.to_owned(), rate);
    let rows = html! {
        @if let Some(run) = &cocktail.training {
            tr { th scope="row" { "cocktail" } td { (cost(run.mean_evaluations, run.estimated)) } td { (certified(guarantee.rate, "under its guard")) } td { (guarantee.evaluations) } }
        }
        @for one in &cocktail.baselines {
            tr { th scope="row" { (one.method) } td { (cost(one.mean_evaluations, one.estimated)) } td { (certified(one.rate, "none")) } td { (one.promised()) } }
        }
    };
    let labels = if cocktail.best_value.is_some() {
        ("trials", "best value")
    } else {
        ("candidates tried", "mean evaluations")
    };
    let caption = "Distance to the solution on the first training instance. The bound holds for every problem of the class, so it may lie far above.";
    Ok(html! {
        h2 #plots { "Convergence under " (guarantee.r#type) }
        @for warning in &cocktail.warnings { p.notice { (warning.detail) } }
        (figure(|width| Some(plot::errors(&curves.curves, guarantee.tolerance, plot::Axis::Evaluations, width)), caption))
        @if !cocktail.baselines.is_empty() { (table("Methods compared", &["Method", "Mean evaluations", "Certified rate", "Promise"], rows)) }
        @if !curves.search.is_empty() { h2 { "The search" } }
        (figure(|width| plot::search(&curves, tried, labels, width), "The best candidate so far. Under a guard the cost includes perturbed twins of the instances."))
    })
}

pub(super) async fn show(
    State(app): Shared,
    Path(name): Path<String>,
    query: Pairs,
    headers: HeaderMap,
) -> Page {
    // Read before the cocktails, so that a tuning which ends meanwhile makes the page reload.
    let mut running = tunings::list(&app, &name, 50, None).await?.items;
    running.retain(|tuning| !tuning.status.has_ended());
    let class = classes::get(&app, &name, None).await?;
    let (best, mut cards) = (cocktails::all(&app, &name).await?, Vec::new());
    for &scheme in Scheme::ALL {
        for &guarantee in GuaranteeType::ALL {
            let is_own = |one: &&Cocktail| {
                (one.recipe.guarantee.r#type, one.recipe.scheme) == (guarantee, scheme)
            };
            let before = cards.len();
            cards.extend(best.iter().filter(is_own).map(|one| (guarantee, Some(one.clone()))));
            cards.extend(
                (scheme == Scheme::Five && cards.len() == before).then_some((guarantee, None)),
            );
        }
    }
    let all = || cards.iter().filter_map(|card| Some((card.0, card.1.as_ref()?)));
    let asked = all().find(|(guarantee, one)| {
        query.text("guarantee") == Some(guarantee.word())
            && query.text("scheme").unwrap_or("five") == one.recipe.scheme.word()
            && query.text("format").unwrap_or("1") == one.format.to_string()
    });
    let own =
        all().find(|(_, one)| class.cocktail.as_ref().is_some_and(|own| own.tuning == one.tuning));
    let shown = asked.or(own).or_else(|| all().next());
    let details = match shown {
        Some((guarantee, cocktail)) => {
            html! { (details(&app, cocktail).await?) (snippets::all(&app, &headers, &name, guarantee, cocktail)) }
        }
        None => html! {},
    };
    let content = html! {
        h1 { (class.name) }
        p.soft {
            (class.kind) " · " (class.set.r#type) " set · " (class.instance_count) @if class.instance_count == 1 { " instance" } @else { " instances" }
            " · μ = " (Short(class.mu)) " and L = " (Short(class.lipschitz)) ", " (class.constants) " · κ = " (format!("{:.3}", Short(class.lipschitz / class.mu)))
        }
        @if let Some(latest) = class.tuning.as_ref().filter(|latest| matches!(latest.status, Status::Failed | Status::Cancelled)) {
            p.alert { "The latest tuning " @if let Some(error) = &latest.error { "failed: " (error) } @else { "was cancelled." } }
        }
        (home::running(&running))
        h2 { "Cocktails" }
        div.cards { @for (guarantee, cocktail) in &cards { (card(&class, *guarantee, cocktail.as_ref(), shown.map(|shown| shown.1))) } }
        (details)
    };
    Ok(page(&app, StatusCode::OK, &class.name, content))
}

pub(super) async fn tune(State(app): Shared, Path(name): Path<String>, body: Body) -> Page {
    let fields = form(&app, body).await?;
    let (guarantee, scheme) = (
        fields.get("guarantee", "a guarantee", |_| true)?,
        fields.get("scheme", "a scheme", |_| true)?,
    );
    let (format, assume) = (
        fields.get("format", "1 or 2", |_| true)?,
        fields.get("assume", "an assumption", |_| true)?,
    );
    tunings::start(
        &app,
        &name,
        &OptionsBody { guarantee, scheme, format, assume, ..OptionsBody::default() },
        &Key::default(),
    )
    .await?;
    let (guarantee, scheme) =
        (guarantee.unwrap_or(GuaranteeType::Theorem), scheme.unwrap_or(Scheme::Five));
    let format = format.map(|format| format!("&format={format}")).unwrap_or_default();
    Ok(Redirect::to(&format!("/classes/{name}?guarantee={guarantee}&scheme={scheme}{format}"))
        .into_response())
}
