//! A class has one best cocktail for each kind of request, which is its slot.

use store::{Session, Standing};
use wire::cocktail::Cocktail;
use wire::names::{
    AccelerationChoice, Assume, GuaranteeChoice, MethodChoice, ScalingChoice, SchemeChoice,
};
use wire::options::Options;

use crate::problem::Answer;
use crate::request::Pairs;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slot {
    pub(crate) method: MethodChoice,
    pub(crate) guarantee: GuaranteeChoice,
    pub(crate) scheme: SchemeChoice,
    pub(crate) purpose: Purpose,
    /// A job that can run a plain cocktail may be unable to run one with a shape, a scaling or an acceleration.
    pub(crate) manner: (Assume, ScalingChoice, AccelerationChoice),
}

/// What a job runs a cocktail for. One for another purpose is no substitute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Purpose {
    /// 0 for none, like the next.
    pub(crate) horizon: u64,
    pub(crate) batch_size: u64,
    pub(crate) tolerance: f64,
    pub(crate) shuffle: bool,
}

/// Which of a class's cocktails is asked for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    method: Option<MethodChoice>,
    pub(crate) guarantee: Option<GuaranteeChoice>,
    pub(crate) scheme: Option<SchemeChoice>,
    horizon: Option<u64>,
    batch_size: Option<u64>,
    tolerance: Option<f64>,
    shuffle: Option<bool>,
    assume: Option<Assume>,
    scaling: Option<ScalingChoice>,
    acceleration: Option<AccelerationChoice>,
}

impl Slot {
    pub(crate) fn of(options: &Options) -> Self {
        let &Options { method, guarantee, scheme, tolerance, assume, scaling, .. } = options;
        let [horizon, batch_size] =
            [options.horizon, options.batch_size].map(Option::unwrap_or_default);
        let purpose =
            Purpose { horizon, batch_size, tolerance, shuffle: options.shuffle == Some(true) };
        Self { method, guarantee, scheme, purpose, manner: (assume, scaling, options.acceleration) }
    }

    /// The query that asks for it.
    pub(crate) fn query(&self) -> String {
        let Self { method, guarantee, scheme, purpose, manner: (assume, scaling, acceleration) } =
            self;
        let Purpose { horizon, batch_size, tolerance, shuffle } = purpose;
        format!(
            "guarantee={guarantee}&scheme={scheme}&horizon={horizon}&batch_size={batch_size}&tolerance={tolerance:e}&shuffle={shuffle}&assume={assume}&scaling={scaling}&acceleration={acceleration}&method={method}"
        )
    }
}

impl Wanted {
    pub(crate) const NAMES: [&str; 10] = [
        "method",
        "guarantee",
        "scheme",
        "horizon",
        "batch_size",
        "tolerance",
        "shuffle",
        "assume",
        "scaling",
        "acceleration",
    ];

    pub(crate) fn from_query(query: &Pairs) -> Answer<Self> {
        let count = |name| query.get(name, "a whole number, or 0 for none", |_| true);
        Ok(Self {
            method: query.get("method", "forward, splitting or auto", |_| true)?,
            guarantee: query.get("guarantee", "theorem, lyapunov, guarded or auto", |_| true)?,
            scheme: query.get("scheme", "five, nine, unprojected or auto", |_| true)?,
            horizon: count("horizon")?,
            batch_size: count("batch_size")?,
            tolerance: query.get("tolerance", "a number above 0", |&own: &f64| own > 0.0)?,
            shuffle: query.get("shuffle", "true or false", |_| true)?,
            assume: query.get("assume", "constants, shape or auto", |_| true)?,
            scaling: query.get("scaling", "none, jacobi or auto", |_| true)?,
            acceleration: query.get("acceleration", "none, anderson or auto", |_| true)?,
        })
    }

    pub(crate) fn allows(&self, purpose: Purpose) -> bool {
        self.horizon.is_none_or(|own| own == purpose.horizon)
            && self.batch_size.is_none_or(|own| own == purpose.batch_size)
            && self.tolerance.is_none_or(|own| own == purpose.tolerance)
            && self.shuffle.is_none_or(|own| own == purpose.shuffle)
    }

    /// A cocktail that `auto` chose also answers to what it turned out to be, and any answers to `auto`.
    pub(crate) fn fits(&self, slot: &Slot, cocktail: Option<&Cocktail>) -> bool {
        let recipe = cocktail.map(|cocktail| &cocktail.recipe);
        let guarantees =
            ["auto", slot.guarantee.word(), recipe.map_or("", |own| own.guarantee_type().word())];
        let schemes = ["auto", recipe.map_or(slot.scheme.word(), |own| own.scheme().word())];
        let methods = [slot.method.word(), recipe.map_or("", |own| own.method().word())];
        self.allows(slot.purpose)
            && self.method.is_none_or(|own| methods.contains(&own.word()))
            && self.assume.is_none_or(|own| own == slot.manner.0)
            && self.scaling.is_none_or(|own| own == slot.manner.1)
            && self.acceleration.is_none_or(|own| own == slot.manner.2)
            && self.guarantee.is_none_or(|own| guarantees.contains(&own.word()))
            && self.scheme.is_none_or(|own| schemes.contains(&own.word()))
    }
}

/// The class's slots in the order of their first tunings, each with the tuning of its best cocktail once
/// it has one. Tunings that failed or were cancelled count for nothing.
pub(crate) async fn of_class(
    session: &mut Session,
    class_id: &str,
) -> Answer<Vec<(Slot, Option<String>)>> {
    Ok(with_best(&standings(session, class_id).await?))
}

/// Each with its slot. A damaged row is left out, and reported where its tuning is shown.
async fn standings(session: &mut Session, class_id: &str) -> Answer<Vec<(Slot, Standing)>> {
    let placed = |row: Standing| Some((Slot::of(&serde_json::from_str(&row.options).ok()?), row));
    Ok(session.standings(class_id).await?.into_iter().filter_map(placed).collect())
}

fn with_best(standings: &[(Slot, Standing)]) -> Vec<(Slot, Option<String>)> {
    let mut slots: Vec<(Slot, Option<_>)> = Vec::new();
    for &(slot, ref row) in standings {
        let rank = row.finished_at.map(|finished_at| (row.standing, finished_at, &row.id));
        match slots.iter_mut().find(|known| known.0 == slot) {
            Some((_, best)) => *best = best.take().max(rank),
            None => slots.push((slot, rank)),
        }
    }
    slots.into_iter().map(|(slot, best)| (slot, best.map(|best| best.2.clone()))).collect()
}

/// Retires the tunings that ended and no longer matter, so that a long history costs a request nothing. A
/// slot's first gives it its place, and one that a POST started answers that POST's repeats.
pub(crate) async fn prune(session: &mut Session, class_id: &str) -> Answer<()> {
    let standings = standings(session, class_id).await?;
    let mut slots = with_best(&standings);
    let best: Vec<String> = slots.iter().filter_map(|slot| slot.1.clone()).collect();
    for (own, row) in standings.iter().filter(|own| own.1.finished_at.is_some()) {
        let is_first = slots.extract_if(.., |slot| slot.0 == *own).count() > 0;
        if !is_first && row.posted_options.is_none() && !best.contains(&row.id) {
            session.retire(&row.id).await?;
        }
    }
    Ok(())
}
