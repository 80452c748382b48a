//! One class: its cocktails side by side, and the plots of one of them.

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use wire::Short;
use wire::cocktail::{AnyRecipe, Cocktail, Recipe};
use wire::names::{
    AccelerationChoice, Assume, GuaranteeChoice, MethodChoice, Objective, ScalingChoice,
    SchemeChoice, Status,
};
use wire::options::{DEFAULT_TOLERANCE, OptionsBody};

use super::layout::{GUARANTEES, Page, form, page};
use super::{details, home, snippets};
use crate::app::Shared;
use crate::request::{Key, Pairs};
use crate::service::slots::{Purpose, Slot, Wanted};
use crate::service::{classes, cocktails, find, tunings};
use crate::views::ClassView;

fn meaning(guarantee: GuaranteeChoice, is_splitting: bool) -> &'static str {
    match guarantee {
        _ if is_splitting => {
            "The splitting of the least arithmetic, with a proved fallback behind it."
        }
        GuaranteeChoice::Auto => "The cheapest that has a proof, scaled where that helps.",
        GuaranteeChoice::Theorem => "Stays inside the paper's regions, whose rate is a formula.",
        GuaranteeChoice::Lyapunov => "Any parameters with a computer-found proof, checked exactly.",
        GuaranteeChoice::Guarded => "The fastest parameters, with a proved fallback if they lag.",
    }
}

/// A place for a cocktail, which may be empty.
struct Card {
    slot: Slot,
    cocktail: Option<Cocktail>,
}

/// Each of the class's best cocktails, and an empty card for each guarantee that has none.
fn cards(class: &ClassView, best: Vec<(Slot, Cocktail)>) -> Vec<Card> {
    let mut cards = Vec::new();
    for guarantee in GUARANTEES {
        let own = best.iter().filter(|(slot, _)| slot.guarantee == guarantee);
        let before = cards.len();
        cards.extend(own.map(|(slot, one)| Card { slot: *slot, cocktail: Some(one.clone()) }));
        let (is_auto, is_new) =
            (guarantee == GuaranteeChoice::Auto, class.l1.is_some() || class.noise.is_some());
        let is_possible = match guarantee {
            GuaranteeChoice::Auto => true,
            _ if class.has_programs() => false,
            GuaranteeChoice::Lyapunov => true,
            GuaranteeChoice::Theorem => !is_new,
            GuaranteeChoice::Guarded => class.noise.is_none(),
        };
        if cards.len() == before && is_possible {
            let scheme = if is_auto { SchemeChoice::Auto } else { SchemeChoice::Five };
            let purpose =
                Purpose { horizon: 0, batch_size: 0, tolerance: DEFAULT_TOLERANCE, shuffle: false };
            let manner = if is_auto {
                (Assume::Auto, ScalingChoice::Auto, AccelerationChoice::Plain)
            } else {
                (Assume::Constants, ScalingChoice::Plain, AccelerationChoice::Plain)
            };
            let method =
                if class.has_programs() { MethodChoice::Splitting } else { MethodChoice::Forward };
            cards.push(Card {
                slot: Slot { method, guarantee, scheme, purpose, manner },
                cocktail: None,
            });
        }
    }
    cards
}

fn settings(recipe: &Recipe) -> Markup {
    html! {
        @if let Some(stages) = &recipe.schedule { dt { "stages" } dd { (stages.len()) ", of which that is the first" } }
        @if let Some(size) = recipe.batch_size { dt { "batch size" } dd { (size) ", drawn with replacement" } }
        @if let Some((own, head_start)) = recipe.acceleration.zip(recipe.head_start.as_ref()) {
            dt { "acceleration" } dd { (own.r#type) " with a memory of " (own.memory) ", in a head start of " (head_start.evaluations) " evaluations" }
        }
        @if let Some(scaling) = &recipe.scaling { dt { "scaling" } dd { (scaling.r#type) ", spread " (Short::below(scaling.spread, 4)) } }
    }
}

fn card(class: &ClassView, card: &Card, is_shown: bool) -> Markup {
    let (Slot { method, guarantee, scheme, purpose, manner }, cocktail) =
        (card.slot, card.cocktail.as_ref());
    html! {
        section.card.shown[is_shown] {
            h3 { (guarantee) @if scheme == SchemeChoice::Nine { ", nine parameters" } @if scheme == SchemeChoice::Unprojected { ", unprojected" } @if purpose.horizon > 0 { ", horizon " (purpose.horizon) } @if purpose.tolerance != DEFAULT_TOLERANCE { ", tolerance " (Short(purpose.tolerance)) }
                @if purpose.batch_size > 0 { ", batches of " (purpose.batch_size) } @if purpose.shuffle { ", shuffled" }
                @if guarantee != GuaranteeChoice::Auto { @if manner.0 != Assume::Constants { ", assume " (manner.0) } @if manner.1 != ScalingChoice::Plain { ", scaling " (manner.1) } }
                @if manner.2 != AccelerationChoice::Plain { ", acceleration " (manner.2) }
                @if method != MethodChoice::Forward { ", method " (method) }
            }
            p.soft { (cocktail.and_then(|cocktail| cocktail.choice.as_deref()).unwrap_or(meaning(guarantee, method == MethodChoice::Splitting || class.has_programs()))) }
            @if let Some(cocktail) = cocktail {
                @if let Some(run) = &cocktail.training { p { span.figure { (run.figure()) } " " (run.unit()) } }
                @if cocktail.stale { p.alert { strong { "Stale: " } "later instances are outside this guarantee." } }
                p { (cocktail.recipe.sentence()) }
                dl {
                    @for (name, value) in cocktail.recipe.parameters().numbers() { dt { (name) } dd { (Short(value)) } }
                    @match &cocktail.recipe {
                        AnyRecipe::Forward(recipe) => (settings(recipe)),
                        AnyRecipe::Splitting(recipe) => { @for (name, text) in recipe.settings() { dt { (name) } dd { (text) } } },
                    }
                    @if let Some(run) = &cocktail.validation { dt { "held out" } dd { (run.figure()) " " (run.unit()) } }
                    @if let Some(value) = cocktail.best_value { dt { "best trial" } dd { (Short(value)) } }
                    @if let Some(value) = cocktail.fresh_value { dt { "on fresh draws" } dd { (Short(value)) } }
                }
                p {
                    a href={ "/v1/tunings/" (cocktail.tuning) "/certificate" } download={ (class.name) "-certificate.json" } { "Certificate" } " · "
                    @if is_shown { "Shown below" } @else { a href={ "?" (card.slot.query()) "#plots" } { "Show its plots" } }
                }
            }
            @if cocktail.is_none_or(|cocktail| cocktail.stale) {
                @if guarantee == GuaranteeChoice::Guarded && class.instance_count == 0 {
                    p { "This needs instances, or trials." }
                } @else {
                    form method="post" action={ "/classes/" (class.name) "/tune" } {
                        input type="hidden" name="method" value=(method);
                        input type="hidden" name="guarantee" value=(guarantee);
                        input type="hidden" name="scheme" value=(scheme);
                        input type="hidden" name="tolerance" value=(purpose.tolerance);
                        input type="hidden" name="assume" value=(manner.0);
                        input type="hidden" name="scaling" value=(manner.1);
                        input type="hidden" name="acceleration" value=(manner.2);
                        @if purpose.shuffle { input type="hidden" name="shuffle" value="true"; }
                        @if purpose.horizon > 0 { input type="hidden" name="horizon" value=(purpose.horizon); }
                        @if purpose.batch_size > 0 { input type="hidden" name="batch_size" value=(purpose.batch_size); }
                        button { "Tune under " (guarantee) }
                    }
                }
            }
        }
    }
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
    let mut session = app.store.read().await?;
    let row = find::class(&mut session, &name).await?;
    let cards = cards(&class, cocktails::all(&app, &mut session, &row).await?);
    drop(session);
    let all = || cards.iter().filter_map(|card| Some((&card.slot, card.cocktail.as_ref()?)));
    let wanted = Wanted::from_query(&query).unwrap_or_default();
    let asked =
        all().find(|(slot, _)| wanted.guarantee == Some(slot.guarantee) && wanted.fits(slot, None));
    let own =
        all().find(|(_, one)| class.cocktail.as_ref().is_some_and(|own| own.tuning == one.tuning));
    let shown = asked.or(own).or_else(|| all().next());
    let details = match shown {
        Some((slot, cocktail)) => {
            html! { (details::of(&app, cocktail).await?) (snippets::all(&app, &headers, &name, slot, cocktail)) }
        }
        None => html! {},
    };
    let content = html! {
        h1 { (class.name) }
        p.soft {
            (class.kind) " · " (class.set.r#type) " set" @if class.l1.is_some() { " with an l1 term" } @if let Some(noise) = class.noise { " · noise " (Short(noise)) } " · " (class.instance_count) @if class.instance_count == 1 { " instance" } @else { " instances" }
            @if class.has_programs() { " · programs" } @else { " · μ = " (Short(class.mu)) " and L = " (Short(class.lipschitz)) ", " (class.constants) " · κ = " (class.kappa(3)) }
        }
        @if let Some(latest) = class.tuning.as_ref().filter(|latest| matches!(latest.status, Status::Failed | Status::Cancelled)) {
            p.alert { "The latest tuning " @if let Some(error) = &latest.error { "failed: " (error) } @else { "was cancelled." }
                @if latest.options.objective == Objective::External { " " a href={ "/tunings/" (latest.id) "/trials" } { "Its trials" } }
            }
        }
        (home::running(&running))
        h2 { "Cocktails" }
        div.cards { @for one in &cards { (card(&class, one, shown.is_some_and(|shown| shown.0 == &one.slot))) } }
        (details)
    };
    Ok(page(&app, StatusCode::OK, &class.name, content))
}

pub(super) async fn tune(State(app): Shared, Path(name): Path<String>, body: Body) -> Page {
    let fields = form(&app, body).await?;
    let options = OptionsBody {
        method: fields.get("method", "a method", |_| true)?,
        guarantee: fields.get("guarantee", "a guarantee", |_| true)?,
        scheme: fields.get("scheme", "a scheme", |_| true)?,
        tolerance: fields.get("tolerance", "a number", |_| true)?,
        assume: fields.get("assume", "an assumption", |_| true)?,
        scaling: fields.get("scaling", "a scaling", |_| true)?,
        acceleration: fields.get("acceleration", "an acceleration", |_| true)?,
        horizon: fields.get("horizon", "a whole number", |_| true)?,
        batch_size: fields.get("batch_size", "a whole number", |_| true)?,
        shuffle: fields.get("shuffle", "true or false", |_| true)?,
        ..OptionsBody::default()
    };
    let id = tunings::start(&app, &name, &options, &Key::default()).await?;
    let query = Slot::of(&tunings::get(&app, &id).await?.options).query();
    Ok(Redirect::to(&format!("/classes/{name}?{query}")).into_response())
}
