//! Whether later instances have left a cocktail's guarantee.

use engine::Facts;
use engine::coverage::{covers, is_outgrown, is_plain, needs_every_member};
use store::{Session, TuningRow};
use wire::cocktail::AnyRecipe;

use super::load;
use crate::app::App;
use crate::problem::{Answer, Problem};

/// A shape or a scaling is checked when it is asked for, and not when an instance arrives, so that it
/// makes no difference whether the tuning had ended by then. `session` holds no lock.
pub(crate) async fn is_stale(
    app: &App,
    session: &mut Session,
    tuning: &TuningRow,
    facts: &Facts,
    recipe: &AnyRecipe,
) -> Answer<bool> {
    if is_outgrown(facts, recipe) || is_plain(recipe) {
        return Ok(is_outgrown(facts, recipe));
    }
    let later = session.instances_since(&tuning.class_id, tuning.class_version).await?;
    for rows in load::grouped(&later).collect::<Vec<_>>() {
        let key = (tuning.id.clone(), rows[0].matrix_id.as_ref().unwrap_or(&rows[0].id).clone());
        let is_covered = match app.verdicts.get(&key) {
            Some(known) => known,
            None => {
                let most = if needs_every_member(recipe) { rows.len() } else { 1 };
                let Some(group) = load::remaining(session, rows, most).await? else { continue };
                let (recipe, facts) = (recipe.clone(), facts.clone());
                let check = move || Ok::<_, Problem>(covers(&recipe, &facts, group.parse()?)?);
                let found = app.uploads.run(check).await??;
                app.verdicts.remember(key, found);
                found
            }
        };
        if !is_covered {
            return Ok(true);
        }
    }
    Ok(false)
}
