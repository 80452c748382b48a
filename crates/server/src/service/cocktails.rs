//! Each class's best cocktails.

use engine::Facts;
use engine::job::Outcome;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use store::{ClassRow, Ending, Session, TuningRow};
use wire::cocktail::Cocktail;
use wire::json::text;
use wire::names::GuaranteeChoice;
use wire::{Short, Warning};

use super::find;
use super::slots::{self, Slot, Wanted};
use super::staleness::is_stale;
use crate::app::App;
use crate::problem::{Answer, Problem, stored};

/// A cocktail that costs less than this share of the one served is pointed out.
const FAR_CHEAPER: f64 = 0.5;

fn cost(cocktail: &Cocktail) -> Option<f64> {
    cocktail.training.as_ref()?.mean_evaluations
}

/// Reads a cocktail or a trial's recipe that the tuning `id` stored, under any release.
pub(crate) async fn read<T: DeserializeOwned>(
    session: &mut Session,
    id: &str,
    text: &str,
) -> Answer<T> {
    let damaged =
        |cause: String| Problem::Internal(format!("a stored cocktail is damaged: {cause}"));
    let mut document: Value = stored(text)?;
    wire::stored::convert(&mut document).map_err(|fault| damaged(fault.to_string()))?;
    if document.is_object() && document["problem"].is_null() {
        let facts: Facts = stored(&session.tuning_facts(id).await?.unwrap_or_default())?;
        document["problem"] = json!(facts.problem());
    }
    serde_json::from_value(document).map_err(|error| damaged(error.to_string()))
}

/// `facts` are the class's present ones, if it still exists.
pub(crate) async fn of_tuning(
    app: &App,
    session: &mut Session,
    row: &TuningRow,
    facts: Option<&Facts>,
) -> Answer<Option<Cocktail>> {
    let Some(text) = &row.cocktail else { return Ok(None) };
    let mut cocktail: Cocktail = read(session, &row.id, text).await?;
    if let Some(facts) = facts {
        cocktail.stale = is_stale(app, session, row, facts, &cocktail.recipe).await?;
    }
    Ok(Some(cocktail))
}

async fn load(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
    id: Option<&str>,
) -> Answer<Option<Cocktail>> {
    let Some(id) = id else { return Ok(None) };
    let row = find::tuning(session, id).await?;
    of_tuning(app, session, &row, Some(&stored(&class.facts)?)).await
}

/// The best of each slot.
pub(crate) async fn all(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
) -> Answer<Vec<(Slot, Cocktail)>> {
    let mut all = Vec::new();
    for (slot, id) in slots::of_class(session, &class.id).await? {
        all.extend(
            load(app, session, class, id.as_deref()).await?.map(|cocktail| (slot, cocktail)),
        );
    }
    Ok(all)
}

/// The cocktail that is `wanted`, and any warning of a far cheaper one for the same purpose.
///
/// What is left open follows the first tuning that fits, so no later tuning changes it.
pub(crate) async fn best(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
    wanted: Wanted,
) -> Answer<Option<(Cocktail, Option<Warning>)>> {
    let (mut first, mut all) = (None::<Slot>, Vec::new());
    for (slot, id) in slots::of_class(session, &class.id).await? {
        if first.map_or(wanted.allows(slot.purpose), |first| first.purpose == slot.purpose) {
            let cocktail = load(app, session, class, id.as_deref()).await?;
            first = first.or(wanted.fits(&slot, cocktail.as_ref()).then_some(slot));
            all.extend(cocktail.map(|cocktail| (slot, cocktail)));
        }
    }
    let Some(first) = first else { return Ok(None) };
    all.retain(|(slot, _)| slot.purpose == first.purpose);
    let fits = |(slot, one): &&(Slot, Cocktail)| {
        wanted.fits(slot, Some(one))
            && (wanted.guarantee.is_some() || slot.guarantee == first.guarantee)
            && (slot.guarantee != first.guarantee || slot.manner == first.manner)
            && (slot.method, slot.manner.2) == (first.method, first.manner.2)
    };
    // Asking for `auto` gets the one that `auto` chose, or else the cheapest.
    let rank = |(slot, one): &&(Slot, Cocktail)| {
        let figure = cost(one).unwrap_or(one.recipe.promise().unwrap_or(u64::MAX) as f64);
        let is_other = wanted.guarantee.is_some_and(|own| own != slot.guarantee);
        let is_auto = wanted.guarantee == Some(GuaranteeChoice::Auto);
        // Floats that are not negative have the order of their bits.
        (one.stale, is_other, is_auto.then_some(figure.to_bits()), slot.scheme != first.scheme)
    };
    let served = all.iter().filter(fits).min_by_key(rank);
    Ok(served.map(|(_, served)| (served.clone(), cheaper(served, &all))))
}

fn cheaper(served: &Cocktail, all: &[(Slot, Cocktail)]) -> Option<Warning> {
    // An evaluation of one method is not the work of one of the other.
    let is_comparable =
        |one: &Cocktail| !one.stale && one.recipe.method() == served.recipe.method();
    let costs = all
        .iter()
        .filter(|one| is_comparable(&one.1))
        .filter_map(|(slot, one)| Some((slot, cost(one)?)));
    let (
        (Slot { method, guarantee, scheme, manner: (assume, scaling, acceleration), .. }, least),
        own,
    ) = (costs.min_by(|a, b| a.1.total_cmp(&b.1))?, cost(served)?);
    let detail = format!(
        "The class has a cocktail that needs {least:.0} evaluations where this one needs {own:.0}, {:.2} times as many. Ask for method={method}, guarantee={guarantee}, scheme={scheme}, assume={assume}, scaling={scaling} and acceleration={acceleration}.",
        Short(own / least)
    );
    (least < FAR_CHEAPER * own).then(|| Warning::new("cheaper_cocktail", detail))
}

pub(crate) async fn get(
    app: &App,
    name: &str,
    wanted: Wanted,
    even_stale: bool,
) -> Answer<Cocktail> {
    let mut session = app.store.read().await?;
    let class = find::class(&mut session, name).await?;
    let remedy = format!("Start a tuning with POST /v1/classes/{name}/tunings");
    match best(app, &mut session, &class, wanted).await? {
        None => {
            let slots = slots::of_class(&mut session, &class.id).await?;
            let filled = slots.iter().filter(|own| own.1.is_some()).take(8);
            let others: String =
                filled.map(|own| format!(" It has one for {}.", own.0.query())).collect();
            Err(Problem::NotFound(format!(
                "The class {name} has no cocktail for these options yet. {remedy}, or wait for the one that is running.{others}"
            )))
        }
        Some((cocktail, _)) if cocktail.stale && !even_stale => Err(Problem::Conflict(format!(
            "The cocktail is stale: later instances have widened the class beyond its guarantee. {remedy}, or ask with stale=true."
        ))),
        Some((mut cocktail, cheaper)) => {
            cocktail.warnings.extend(cheaper);
            Ok(cocktail)
        }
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
    let ending = Ending::Succeeded {
        cocktail: &cocktail,
        certificate: &certificate,
        curves: &curves,
        progress: &progress,
    };
    let ended = session.end_tuning(row, attempt, ending).await?;
    if ended && replaces {
        session.add_winner(&row.id).await?;
    }
    slots::prune(session, &row.class_id).await?;
    Ok(ended)
}
