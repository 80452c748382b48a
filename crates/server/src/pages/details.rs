//! The plots and the measurements of one cocktail.

use maud::{Markup, html};
use wire::Short;
use wire::cocktail::{AnyRecipe, Cocktail, Measured, Recipe, cost};
use wire::progress::Curves;
use wire::schedule::StageBody;
use wire::splitting::SplittingRecipe;

use super::layout::{cells, figure};
use super::trials;
use crate::app::App;
use crate::problem::{Answer, stored};
use crate::service::tunings;

pub(super) async fn of(app: &App, cocktail: &Cocktail) -> Answer<Markup> {
    let curves: Curves = stored(&tunings::document(app, &cocktail.tuning, false).await?)?;
    let tried = tunings::get(app, &cocktail.tuning).await?.progress.candidates;
    match &cocktail.recipe {
        AnyRecipe::Forward(recipe) => forward(app, cocktail, recipe, curves, tried).await,
        AnyRecipe::Splitting(recipe) => Ok(splitting(cocktail, recipe, &curves, tried)),
    }
}

fn splitting(cocktail: &Cocktail, recipe: &SplittingRecipe, curves: &Curves, tried: u64) -> Markup {
    const HEADINGS: [&str; 6] =
        ["run", "instances", "unsolved", "mean evaluations", "most evaluations", "multiply-adds"];
    let row = |(name, run): (&str, &Option<Measured>)| {
        run.as_ref().map(|run| {
            vec![
                name.to_owned(),
                run.instances.to_string(),
                run.unsolved.unwrap_or(0).to_string(),
                run.figure(),
                cost(run.max_evaluations, run.estimated),
                run.work.map(|own| format!("{:.3}", Short(own))).unwrap_or_default(),
            ]
        })
    };
    let runs = [
        ("training", &cocktail.training),
        ("held out", &cocktail.validation),
        ("untuned", &cocktail.untuned),
    ];
    let rows: Vec<_> = runs.into_iter().filter_map(row).collect();
    html! {
        h2 #plots { "The splitting under " (recipe.guarantee.r#type) }
        @for warning in &cocktail.warnings { p.notice { (warning.detail) } }
        @if let Some(gain) = cocktail.gain() { p { (gain) } }
        (cells("The splitting beside an untuned one", &HEADINGS, &rows))
        @if !curves.search.is_empty() {
            h2 { "The search" }
            (figure(|width| engine::plot::splitting_search(curves, tried, width), "The best candidate so far."))
        }
    }
}

async fn forward(
    app: &App,
    cocktail: &Cocktail,
    recipe: &Recipe,
    curves: Curves,
    tried: u64,
) -> Answer<Markup> {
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
