//! Each class's best cocktails.

use engine::Facts;
use engine::job::Outcome;
use store::{ClassRow, Ending, Session, TuningRow};
use wire::cocktail::{Cocktail, Recipe};
use wire::json::text;
use wire::names::{GuaranteeType, Scheme};
use wire::options::Options;

use super::find;
use crate::app::App;
use crate::problem::{Answer, Problem, stored};

pub(crate) fn is_stale(facts: &Facts, recipe: &Recipe) -> bool {
    facts.constants.outgrow(recipe.guarantee.mu, recipe.guarantee.lipschitz)
}

pub(crate) fn of_tuning(row: &TuningRow, facts: Option<&Facts>) -> Answer<Option<Cocktail>> {
    let cocktail: Option<Cocktail> = row.cocktail.as_deref().map(stored).transpose()?;
    Ok(cocktail.map(|cocktail| Cocktail {
        stale: facts.is_some_and(|facts| is_stale(facts, &cocktail.recipe)),
        ..cocktail
    }))
}

/// The defaults are those of the class's first tuning.
pub(crate) async fn best(
    session: &mut Session,
    class: &ClassRow,
    facts: &Facts,
    guarantee: Option<GuaranteeType>,
    scheme: Option<Scheme>,
) -> Answer<Option<Cocktail>> {
    let guarantee = guarantee.map(GuaranteeType::word).or(class.guarantee.as_deref());
    let Some((guarantee, scheme)) =
        guarantee.zip(scheme.map(Scheme::word).or(class.scheme.as_deref()))
    else {
        return Ok(None);
    };
    session
        .best(&class.id, guarantee, scheme)
        .await?
        .map_or(Ok(None), |row| of_tuning(&row, Some(facts)))
}

pub(crate) async fn get(
    app: &App,
    name: &str,
    guarantee: Option<GuaranteeType>,
    scheme: Option<Scheme>,
    even_stale: bool,
) -> Answer<Cocktail> {
    let mut session = app.store.read().await?;
    let class = find::class(&mut session, name).await?;
    let remedy = format!("Start a tuning with POST /v1/classes/{name}/tunings");
    match best(&mut session, &class, &stored(&class.facts)?, guarantee, scheme).await? {
        None => Err(Problem::NotFound(format!(
            "The class {name} has no cocktail for this guarantee and scheme yet. {remedy}, or wait for the one that is running."
        ))),
        Some(cocktail) if cocktail.stale && !even_stale => Err(Problem::Conflict(format!(
            "The cocktail is stale: later instances have widened the class beyond its guarantee. {remedy}, or ask with stale=true."
        ))),
        Some(cocktail) => Ok(cocktail),
    }
}

/// Ends a tuning of a locked class with its cocktail, and if it `replaces` the best, makes it that.
/// False if the tuning had ended already, or is no longer at this `attempt`.
pub(crate) async fn publish(
    session: &mut Session,
    row: &TuningRow,
    attempt: Option<i64>,
    outcome: &Outcome,
    replaces: bool,
) -> Answer<bool> {
    let (cocktail, curves, progress) =
        (text(&outcome.cocktail), text(&outcome.curves), text(&outcome.progress));
    let certificate = outcome.certified.certificate().to_json();
    let ended = session
        .end_tuning(
            row,
            attempt,
            Ending::Succeeded {
                cocktail: &cocktail,
                certificate: &certificate,
                curves: &curves,
                progress: &progress,
            },
        )
        .await?;
    if ended && replaces {
        let options: Options = stored(&row.options)?;
        session
            .set_best(&row.class_id, options.guarantee.word(), options.scheme.word(), &row.id)
            .await?;
    }
    Ok(ended)
}
