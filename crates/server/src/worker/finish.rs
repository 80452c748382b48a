//! Storing a tuning's result, and deciding whether it becomes the class's best.

use std::sync::Arc;

use engine::Facts;
use engine::coverage::{beats, is_outgrown};
use engine::job::Outcome;
use engine::job::{Control, Tuned};
use store::{Session, TuningRow};
use wire::cocktail::{AnyRecipe, Cocktail, Recipe};
use wire::options::Options;

use super::retry::persist;
use crate::app::App;
use crate::compute::Pool;
use crate::problem::{Answer, Problem, stored, stored_certificate};
use crate::service::cocktails::{self, publish};
use crate::service::slots::{self, Slot};

pub(super) struct Finish<'a> {
    pub(super) app: &'a App,
    pub(super) pool: &'a Pool,
    pub(super) control: &'a Arc<Control>,
    /// The number of the worker's claim.
    pub(super) attempt: i64,
    pub(super) row: &'a TuningRow,
    pub(super) options: Options,
    pub(super) outcome: Outcome,
    /// `None` for a splitting, which is not raced.
    pub(super) tuned: Option<Arc<Tuned>>,
}

/// A race against the cocktail of the tuning `rival`.
struct Raced {
    rival: String,
    won: bool,
}

enum Attempt {
    /// Whether the tuning was still this worker's to end.
    Ended(bool),
    /// Nothing was stored, since the best cocktail has to be raced first.
    Contested { tuned: Arc<Tuned>, rival: String, recipe: Box<Recipe>, certificate: String },
}

impl Finish<'_> {
    /// Whether the result was stored. A race can be long, so it is run between transactions.
    pub(super) async fn store(&self) -> Answer<bool> {
        let mut raced = None;
        loop {
            match persist(|| self.attempt(raced.as_ref())).await? {
                Attempt::Ended(ended) => return Ok(ended),
                Attempt::Contested { tuned, rival, recipe, certificate } => {
                    raced =
                        Some(Raced { rival, won: self.beats(tuned, *recipe, certificate).await? });
                }
            }
        }
    }

    async fn attempt(&self, raced: Option<&Raced>) -> Answer<Attempt> {
        let (mut session, class) = self.app.store.write_to_end(self.row).await?;
        let Some(class) = class else { return Ok(Attempt::Ended(false)) };
        let facts: Facts = stored(&class.facts)?;
        let own = &self.outcome.cocktail.recipe;
        let racer =
            self.tuned.clone().filter(|_| own.forward().is_some_and(Recipe::aims_at_tolerance));
        let replaces = match (self.best(&mut session).await?, racer, raced) {
            (None, ..) => true,
            (Some((_, old)), ..) if is_outgrown(&facts, &old) => true,
            _ if is_outgrown(&facts, own) => false,
            // Neither an error at a horizon nor a splitting is raced, so the newer cocktail stays.
            (_, None, _) | (Some((_, AnyRecipe::Splitting(_))), ..) => true,
            (Some((rival, _)), _, Some(raced)) if raced.rival == rival => raced.won,
            (Some((rival, AnyRecipe::Forward(recipe))), Some(tuned), _) => {
                let certificate = session.certificate(&rival).await?.unwrap_or_default();
                session.commit().await?;
                return Ok(Attempt::Contested { tuned, rival, recipe, certificate });
            }
        };
        let attempt = Some(self.attempt);
        let ended = publish(&mut session, self.row, attempt, &self.outcome, replaces).await?;
        session.commit().await?;
        Ok(Attempt::Ended(ended))
    }

    /// The class's best cocktail in the same slot, with its tuning's id.
    async fn best(&self, session: &mut Session) -> Answer<Option<(String, AnyRecipe)>> {
        let (own, slots) =
            (Slot::of(&self.options), slots::of_class(session, &self.row.class_id).await?);
        let Some((_, Some(id))) = slots.into_iter().find(|(slot, _)| *slot == own) else {
            return Ok(None);
        };
        let text = session.tuning(&id).await?.and_then(|row| row.cocktail).unwrap_or_default();
        match cocktails::read::<Cocktail>(session, &id, &text).await {
            // One that is damaged is no rival.
            Err(Problem::Internal(_)) => Ok(None),
            best => Ok(Some((id, best?.recipe))),
        }
    }

    async fn beats(&self, tuned: Arc<Tuned>, recipe: Recipe, certificate: String) -> Answer<bool> {
        // There is no time for a race, and the pool may still be held up.
        if self.control.is_overdue() {
            return Ok(false);
        }
        let control = self.control.clone();
        let race = move || {
            let Ok(rival) = stored_certificate(&certificate) else { return Ok(true) };
            Ok(beats(&tuned, &recipe, &rival, &|| control.is_cancelled() || control.is_overdue())?)
        };
        self.pool.run(race).await?
    }
}
