//! Each class's best cocktails.

use engine::Facts;
use engine::job::Outcome;
use store::{ClassRow, Ending, Session, Slot, TuningRow};
use wire::cocktail::Cocktail;
use wire::json::text;
use wire::names::{GuaranteeType, Scheme};
use wire::options::Options;

use super::find;
use super::staleness::is_stale;
use crate::app::App;
use crate::problem::{Answer, Problem, stored};

/// Which of a class's cocktails is asked for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub(crate) guarantee: Option<GuaranteeType>,
    pub(crate) scheme: Option<Scheme>,
    pub(crate) format: Option<i64>,
}

impl Wanted {
    /// What is left open follows the class's first tuning. A reader of format 1 is handed format 2
    /// only if that tuning was of format 2.
    fn choose(self, class: &ClassRow, slots: Vec<Slot>) -> Option<Slot> {
        let format = self.format.or((self.scheme == Some(Scheme::Unprojected)).then_some(2));
        let is_released = format.unwrap_or(1) == 1 && class.format == 1;
        let (first_guarantee, first_scheme) = (class.guarantee.as_deref(), class.scheme.as_deref());
        let guarantee = (self.guarantee.map(GuaranteeType::word))
            .or(first_guarantee.filter(|_| is_released || format.is_none()));
        let scheme = self.scheme.map(Scheme::word).or(first_scheme.filter(|_| is_released));
        let fits = |slot: &Slot| {
            format.map_or(slot.format <= class.format, |format| slot.format == format)
                && guarantee.is_none_or(|guarantee| slot.guarantee == guarantee)
                && scheme.is_none_or(|scheme| slot.scheme == scheme)
        };
        slots.into_iter().filter(fits).min_by_key(|slot| {
            let (guarantee, scheme) = (Some(&*slot.guarantee), Some(&*slot.scheme));
            (-slot.format, guarantee != first_guarantee, scheme != first_scheme)
        })
    }
}

pub(crate) fn slot(options: &Options) -> Slot {
    Slot {
        format: options.format().number() as i64,
        guarantee: options.guarantee.word().to_owned(),
        scheme: options.scheme.word().to_owned(),
    }
}

/// `facts` are the class's present ones, if it still exists.
pub(crate) async fn of_tuning(
    app: &App,
    session: &mut Session,
    row: &TuningRow,
    facts: Option<&Facts>,
) -> Answer<Option<Cocktail>> {
    let mut cocktail: Option<Cocktail> = row.cocktail.as_deref().map(stored).transpose()?;
    if let Some((cocktail, facts)) = cocktail.as_mut().zip(facts) {
        cocktail.stale = is_stale(app, session, row, facts, &cocktail.recipe.guarantee).await?;
    }
    Ok(cocktail)
}

async fn in_slot(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
    slot: &Slot,
) -> Answer<Option<Cocktail>> {
    let Some(row) = session.best(&class.id, slot).await? else { return Ok(None) };
    of_tuning(app, session, &row, Some(&stored(&class.facts)?)).await
}

pub(crate) async fn best(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
    wanted: Wanted,
) -> Answer<Option<Cocktail>> {
    match wanted.choose(class, session.slots(&class.id).await?) {
        Some(slot) => in_slot(app, session, class, &slot).await,
        None => Ok(None),
    }
}

/// The best of each format, guarantee and scheme.
pub(crate) async fn all(app: &App, name: &str) -> Answer<Vec<Cocktail>> {
    let mut session = app.store.read().await?;
    let (class, mut all) = (find::class(&mut session, name).await?, Vec::new());
    for slot in session.slots(&class.id).await? {
        all.extend(in_slot(app, &mut session, &class, &slot).await?);
    }
    Ok(all)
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
        None => Err(Problem::NotFound(format!(
            "The class {name} has no cocktail for this guarantee, scheme and format yet. {remedy}, or wait for the one that is running. One of format 2 is asked for with format=2."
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
        session.set_best(&row.class_id, &slot(&stored(&row.options)?), &row.id).await?;
    }
    Ok(ended)
}
