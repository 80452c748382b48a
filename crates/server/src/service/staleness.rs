//! Whether later instances have left a cocktail's guarantee.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use engine::Facts;
use store::{Session, TuningRow};
use wire::cocktail::Guarantee;
use wire::instance::Summary;

use crate::app::App;
use crate::problem::{Answer, Problem, stored};

/// The most verdicts that are remembered.
const REMEMBERED: usize = 100_000;

/// Whether an instance has the shape of a tuning's cocktail, by their ids. Neither ever changes, so
/// this only saves factorisations.
#[derive(Default)]
pub(crate) struct Verdicts(Mutex<HashMap<(String, String), bool>>);

impl Verdicts {
    fn lock(&self) -> MutexGuard<'_, HashMap<(String, String), bool>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// By μ and L alone, which takes no numerical work.
pub(crate) fn is_outgrown(facts: &Facts, guarantee: &Guarantee) -> bool {
    facts.constants.outgrow(guarantee.mu, guarantee.lipschitz)
}

/// A shape is checked when it is asked for, and not when an instance arrives, so that it makes no
/// difference whether the tuning had ended by then. `session` holds no lock.
pub(crate) async fn is_stale(
    app: &App,
    session: &mut Session,
    tuning: &TuningRow,
    facts: &Facts,
    guarantee: &Guarantee,
) -> Answer<bool> {
    if is_outgrown(facts, guarantee) || guarantee.shape.is_none() {
        return Ok(is_outgrown(facts, guarantee));
    }
    let class = guarantee.class()?;
    for instance in session.instances_since(&tuning.class_id, tuning.class_version).await? {
        let key = (tuning.id.clone(), instance.id);
        let known = app.verdicts.lock().get(&key).copied();
        let is_covered = match known {
            Some(known) => known,
            None => {
                let bytes = stored::<Summary>(&instance.summary)?.memory();
                let Some(body) = session.instance_body(&key.1, bytes).await? else { continue };
                let facts = facts.clone();
                let check = move || {
                    Ok::<_, Problem>(engine::shape::covers(&class, &facts, stored(&body)?)?)
                };
                let found = app.uploads.run(check).await??;
                let mut verdicts = app.verdicts.lock();
                if verdicts.len() >= REMEMBERED {
                    verdicts.clear();
                }
                verdicts.insert(key, found);
                found
            }
        };
        if !is_covered {
            return Ok(true);
        }
    }
    Ok(false)
}
