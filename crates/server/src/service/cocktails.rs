//! Each class's best cocktails.

use engine::Facts;
use engine::job::Outcome;
use store::{ClassRow, Ending, Session, Slot, TuningRow};
use wire::cocktail::Cocktail;
use wire::json::text;
use wire::names::{GuaranteeChoice, SchemeChoice};
use wire::options::Options;
use wire::{Short, Warning};

use super::find;
use super::staleness::is_stale;
use crate::app::App;
use crate::problem::{Answer, Problem, stored};

/// Which of a class's cocktails is asked for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub(crate) guarantee: Option<GuaranteeChoice>,
    pub(crate) scheme: Option<SchemeChoice>,
    pub(crate) format: Option<i64>,
}

/// A cocktail that costs less than this share of the one served is pointed out.
const FAR_CHEAPER: f64 = 0.5;

fn cost(cocktail: &Cocktail) -> Option<f64> {
    cocktail.training.as_ref()?.mean_evaluations
}

impl Wanted {
    /// The one slot that a request of format 1 can mean, if it is such a request. What it leaves open
    /// follows the class's first tuning.
    fn released_slot(self, class: &ClassRow) -> Option<Slot> {
        if self.newest_format(class) > 1 || class.format > 1 {
            return None;
        }
        let first = |word: &Option<String>| word.clone().unwrap_or_default();
        Some(Slot {
            format: 1,
            guarantee: self
                .guarantee
                .map_or_else(|| first(&class.guarantee), |own| own.to_string()),
            scheme: self.scheme.map_or_else(|| first(&class.scheme), |own| own.to_string()),
        })
    }

    /// A reader of format 1 is handed format 2 only if the class's first tuning was of format 2.
    fn newest_format(self, class: &ClassRow) -> i64 {
        let is_new = self.guarantee == Some(GuaranteeChoice::Auto)
            || matches!(self.scheme, Some(SchemeChoice::Unprojected | SchemeChoice::Auto));
        self.format.unwrap_or(if is_new { 2 } else { class.format })
    }

    /// A cocktail that `auto` chose also answers to what it turned out to be. Asking for `auto` gets
    /// that one, or else the cheapest.
    fn choose(self, class: &ClassRow, all: Vec<(Slot, Cocktail)>) -> Option<Cocktail> {
        let is_auto = self.guarantee == Some(GuaranteeChoice::Auto);
        let (first_guarantee, first_scheme) = (class.guarantee.as_deref(), class.scheme.as_deref());
        let is_open = self.format.is_some() || self.scheme == Some(SchemeChoice::Unprojected);
        let guarantee =
            self.guarantee.map(GuaranteeChoice::word).or(first_guarantee.filter(|_| !is_open));
        let scheme = self.scheme.and_then(SchemeChoice::scheme);
        let fits = |(slot, one): &(Slot, Cocktail)| {
            let words = [&*slot.guarantee, one.recipe.guarantee.r#type.word()];
            self.format
                .map_or(slot.format <= self.newest_format(class), |format| slot.format == format)
                && (is_auto || guarantee.is_none_or(|guarantee| words.contains(&guarantee)))
                && scheme.is_none_or(|scheme| one.recipe.scheme == scheme)
        };
        let rank = |(slot, one): &(Slot, Cocktail)| {
            let is_other = Some(&*slot.guarantee) != guarantee.or(first_guarantee);
            let figure =
                cost(one).unwrap_or(one.recipe.guarantee.evaluations.unwrap_or(u64::MAX) as f64);
            let is_other_scheme = Some(&*slot.scheme) != first_scheme;
            // Floats that are not negative have the order of their bits.
            (
                one.stale,
                is_other,
                is_auto.then_some(figure.to_bits()),
                -slot.format,
                is_other_scheme,
            )
        };
        all.into_iter().filter(fits).min_by_key(rank).map(|found| found.1)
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
        cocktail.stale = is_stale(app, session, row, facts, &cocktail.recipe).await?;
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
    match wanted.released_slot(class) {
        Some(slot) => in_slot(app, session, class, &slot).await,
        None => Ok(wanted.choose(class, all(app, session, class).await?)),
    }
}

/// The best of each format, guarantee and scheme.
pub(crate) async fn all(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
) -> Answer<Vec<(Slot, Cocktail)>> {
    let mut all = Vec::new();
    for slot in session.slots(&class.id).await? {
        all.extend(in_slot(app, session, class, &slot).await?.map(|cocktail| (slot, cocktail)));
    }
    Ok(all)
}

fn cheaper(served: &Cocktail, all: &[(Slot, Cocktail)]) -> Option<Warning> {
    let costs =
        all.iter().filter(|one| !one.1.stale).filter_map(|(slot, one)| Some((slot, cost(one)?)));
    let ((Slot { format, guarantee, scheme }, least), own) =
        (costs.min_by(|a, b| a.1.total_cmp(&b.1))?, cost(served)?);
    let detail = format!(
        "The class has a cocktail that needs {least:.0} evaluations where this one needs {own:.0}, {:.2} times as many. Ask for guarantee={guarantee}, scheme={scheme} and format={format}.",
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
        None => Err(Problem::NotFound(format!(
            "The class {name} has no cocktail for this guarantee, scheme and format yet. {remedy}, or wait for the one that is running. One of format 2 is asked for with format=2."
        ))),
        Some(cocktail) if cocktail.stale && !even_stale => Err(Problem::Conflict(format!(
            "The cocktail is stale: later instances have widened the class beyond its guarantee. {remedy}, or ask with stale=true."
        ))),
        Some(mut cocktail) => {
            cocktail.warnings.extend(cheaper(&cocktail, &all(app, &mut session, &class).await?));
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
