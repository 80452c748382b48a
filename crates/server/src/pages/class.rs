//! One class: its cocktails side by side, and the plots of one of them.

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use wire::Short;
use wire::cocktail::Cocktail;
use wire::names::{
    AccelerationChoice, Assume, GuaranteeChoice, Objective, ScalingChoice, SchemeChoice, Status,
};
use wire::options::{DEFAULT_TOLERANCE, OptionsBody};
use wire::progress::Curves;
use wire::schedule::StageBody;

use super::layout::{GUARANTEES, Page, cells, figure, form, page};
use super::{home, snippets, trials};
use crate::app::{App, Shared};
use crate::problem::{Answer, stored};
use crate::request::{Key, Pairs};
use crate::service::slots::{Purpose, Slot, Wanted};
use crate::service::{classes, cocktails, find, tunings};
use crate::views::ClassView;

fn meaning(guarantee: GuaranteeChoice) -> &'static str {
    match guarantee {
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
            GuaranteeChoice::Auto | GuaranteeChoice::Lyapunov => true,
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
            cards.push(Card { slot: Slot { guarantee, scheme, purpose, manner }, cocktail: None });
        }
    }
    cards
}

fn card(class: &ClassView, card: &Card, is_shown: bool) -> Markup {
    let (Slot { guarantee, scheme, purpose, manner }, cocktail) =
        (card.slot, card.cocktail.as_ref());
    html! {
        section.card.shown[is_shown] {
            h3 { (guarantee) @if scheme == SchemeChoice::Nine { ", nine parameters" } @if scheme == SchemeChoice::Unprojected { ", unprojected" } @if purpose.horizon > 0 { ", horizon " (purpose.horizon) } @if purpose.tolerance != DEFAULT_TOLERANCE { ", tolerance " (Short(purpose.tolerance)) }
                @if purpose.batch_size > 0 { ", batches of " (purpose.batch_size) } @if purpose.shuffle { ", shuffled" }
                @if guarantee != GuaranteeChoice::Auto { @if manner.0 != Assume::Constants { ", assume " (manner.0) } @if manner.1 != ScalingChoice::Plain { ", scaling " (manner.1) } }
                @if manner.2 != AccelerationChoice::Plain { ", acceleration " (manner.2) }
            }
            p.soft { (cocktail.and_then(|cocktail| cocktail.choice.as_deref()).unwrap_or(meaning(guarantee))) }
            @if let Some(cocktail) = cocktail {
                @if let Some(run) = &cocktail.training { p { span.figure { (run.figure()) } " " (run.unit()) } }
                @if cocktail.stale { p.alert { strong { "Stale: " } "later instances are outside this guarantee." } }
                p { (cocktail.recipe.sentence()) }
                dl {
                    @for (name, value) in cocktail.recipe.parameters.numbers() { dt { (name) } dd { (Short(value)) } }
                    @if let Some(stages) = &cocktail.recipe.schedule { dt { "stages" } dd { (stages.len()) ", of which that is the first" } }
                    @if let Some(size) = cocktail.recipe.batch_size { dt { "batch size" } dd { (size) ", drawn with replacement" } }
                    @if let Some((own, head_start)) = cocktail.recipe.acceleration.zip(cocktail.recipe.head_start.as_ref()) {
                        dt { "acceleration" } dd { (own.r#type) " with a memory of " (own.memory) ", in a head start of " (head_start.evaluations) " evaluations" }
                    }
                    @if let Some(scaling) = &cocktail.recipe.scaling { dt { "scaling" } dd { (scaling.r#type) ", spread " (Short::below(scaling.spread, 4)) } }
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

async fn details(app: &App, cocktail: &Cocktail) -> Answer<Markup> {
    let curves: Curves = stored(&tunings::document(app, &cocktail.tuning, false).await?)?;
    let (recipe, tried) =
        (&cocktail.recipe, tunings::get(app, &cocktail.tuning).await?.progress.candidates);
    let objective =
        if recipe.aims_at_tolerance() { "mean evaluations" } else { "error at the horizon" };
    let caption = match recipe.guarantee.noise {
        None if cocktail.training.is_none() => {
            "The certified bound on the distance to the solution, which holds for every problem of the class."
        }
        None => {
            "Distance to the solution on the first training instance. The bound holds for every problem of the class, so it may lie far above."
        }
        Some(_) => {
            "The root mean square of the distance to the solution over fresh runs, on the first training instance."
        }
    };
    let searched = match (&recipe.guard, recipe.guarantee.noise) {
        (Some(_), _) => "The best candidate so far. Its cost includes perturbed instances.",
        (None, Some(_)) => {
            "The best candidate so far, on the few draws that all share. The error above is on fresh ones."
        }
        (None, None) => "The best candidate so far.",
    };
    let errors = |width| {
        (!curves.curves.is_empty()).then(|| {
            engine::plot::errors(
                &curves.curves,
                cocktail.plotted_to(),
                engine::plot::Axis::Evaluations,
                width,
            )
        })
    };
    Ok(html! {
        h2 #plots { @if curves.curves.is_empty() { "The cocktail under " } @else { "Convergence under " } (recipe.guarantee.r#type) }
        @if curves.curves.is_empty() { p { "There is no plot: a floor is no relative distance, and no instance was run." } }
        @if let Some(cuts) = &recipe.guarantee.shape {
            details { summary { "The shape, as cuts [a, Re b, Im b, c]" } pre tabindex="0" { @for cut in cuts { (format!("{cut:?}\n")) } } }
        }
        @if let Some(stages) = &recipe.schedule {
            @let rows: Vec<_> = (1..).zip(stages).map(|(number, stage)| stage.cells(number)).collect();
            details { summary { "The schedule" } (cells("Stages", &StageBody::HEADINGS, &rows)) }
        }
        @for warning in &cocktail.warnings { p.notice { (warning.detail) } }
        (figure(errors, caption))
        @if let Some(table) = cocktail.comparison() { h2 { "Beside the classical methods" } p { (table.caption) "." } (cells("Methods compared", &table.headings, &table.rows)) }
        @if cocktail.best_value.is_some() {
            h2 { "The trials" }
            (trials::history(app, &cocktail.tuning).await?)
        } @else if !curves.search.is_empty() {
            h2 { "The search" }
            (figure(|width| engine::plot::search(&curves, tried, objective, width), searched))
        }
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
            html! { (details(&app, cocktail).await?) (snippets::all(&app, &headers, &name, slot, cocktail)) }
        }
        None => html! {},
    };
    let content = html! {
        h1 { (class.name) }
        p.soft {
            (class.kind) " · " (class.set.r#type) " set" @if class.l1.is_some() { " with an l1 term" } @if let Some(noise) = class.noise { " · noise " (Short(noise)) } " · " (class.instance_count) @if class.instance_count == 1 { " instance" } @else { " instances" }
            " · μ = " (Short(class.mu)) " and L = " (Short(class.lipschitz)) ", " (class.constants) " · κ = " (format!("{:.3}", Short(class.lipschitz / class.mu)))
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
