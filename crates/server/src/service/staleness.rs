//! Whether later instances have left a cocktail's guarantee.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use engine::Facts;
use engine::coverage::{covers, is_outgrown, is_plain};
use store::{Session, TuningRow};
use wire::cocktail::Recipe;

use super::load;
use crate::app::App;
use crate::problem::{Answer, Problem};

/// The most verdicts that are remembered.
const REMEMBERED: usize = 100_000;

/// Whether a tuning's cocktail covers an instance or a matrix, by their ids. Neither ever changes, so
/// this only saves factorisations.
#[derive(Default)]
pub(crate) struct Verdicts(Mutex<HashMap<(String, String), bool>>);

impl Verdicts {
    fn lock(&self) -> MutexGuard<'_, HashMap<(String, String), bool>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A shape or a scaling is checked when it is asked for, and not when an instance arrives, so that it
/// makes no difference whether the tuning had ended by then. `session` holds no lock.
pub(crate) async fn is_stale(
    app: &App,
    session: &mut Session,
    tuning: &TuningRow,
    facts: &Facts,
    recipe: &Recipe,
) -> Answer<bool> {
    if is_outgrown(facts, recipe) || is_plain(recipe) {
        return Ok(is_outgrown(facts, recipe));
    }
    let later = session.instances_since(&tuning.class_id, tuning.class_version).await?;
    for rows in load::grouped(&later).collect::<Vec<_>>() {
        let key = (tuning.id.clone(), rows[0].matrix_id.as_ref().unwrap_or(&rows[0].id).clone());
        let known = app.verdicts.lock().get(&key).copied();
        let is_covered = match known {
            Some(known) => known,
            None => {
                let Some(group) = load::group(session, rows, vec![0]).await? else { continue };
                let (recipe, facts) = (recipe.clone(), facts.clone());
                let check = move || Ok::<_, Problem>(covers(&recipe, &facts, group.parse()?)?);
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
