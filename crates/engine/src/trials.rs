//! The steps of a tuning whose objective is measured by the client.

use checker::Certified;
use problems::random::Stream;
use serde::{Deserialize, Serialize};
use tuner::trials::{Next, Outcome as Told};
use wire::Fault;
use wire::cocktail::Recipe;
use wire::names::Stopped;
use wire::options::Options;
use wire::progress::{Curves, Improvement};

use crate::options::for_tuner;
use crate::outcome::Outcome;
use crate::{Facts, documents};

/// Where a trial came from, as it is stored.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    #[default]
    Given,
    Searched {
        face: usize,
        point: Vec<f64>,
    },
    Repeat,
}

pub struct Trial {
    pub recipe: Recipe,
    pub origin: Origin,
    /// `None` while it has no result, and `Some(None)` if it failed.
    pub result: Option<Option<f64>>,
    /// How often the job's guard tripped. Its value is then partly the fallback's, so it ranks behind all that held.
    pub trips: u64,
}

pub enum Step {
    Try(Box<(Recipe, Certified)>, Origin),
    /// The trial with this index, again.
    Repeat(usize),
    Wait,
    Finished(Stopped),
}

impl Origin {
    /// For the draws of the trial at this `position`. All of a search share theirs, and a repeat has its own.
    pub fn seed(&self, options: &Options, position: usize) -> u64 {
        let key = if *self == Self::Repeat { position as u64 } else { 0 };
        Stream::new("trial seed", &[options.seed, key]).below(1 << 31) as u64
    }
}

/// `trials` are all that were made so far, in order.
pub fn next(facts: &Facts, options: &Options, trials: &[Trial]) -> Result<Step, Fault> {
    let has_held = trials.iter().any(|trial| trial.trips == 0 && trial.result.flatten().is_some());
    let for_search = |trial: &Trial| {
        Ok(tuner::trials::Trial {
            tuple: trial.recipe.parameters.tuple(trial.recipe.scheme)?,
            origin: match trial.origin.clone() {
                Origin::Given => tuner::trials::Origin::Given,
                Origin::Searched { face, point } => {
                    tuner::trials::Origin::Searched { space: face, point }
                }
                Origin::Repeat => tuner::trials::Origin::Repeat,
            },
            outcome: trial.result.map_or(Told::Pending, |value| {
                value.filter(|_| trial.trips == 0 || !has_held).map_or(Told::Failed, Told::Value)
            }),
        })
    };
    let ((class, asked), trials) = (
        for_tuner(options, facts)?,
        trials.iter().map(for_search).collect::<Result<Vec<_>, Fault>>()?,
    );
    Ok(
        match tuner::trials::next(class, &asked, &trials)
            .map_err(|error| Fault::wrong("", error.to_string()))?
        {
            Next::Try(certified, origin) => {
                let origin = match origin {
                    tuner::trials::Origin::Given => Origin::Given,
                    tuner::trials::Origin::Searched { space: face, point } => {
                        Origin::Searched { face, point }
                    }
                    tuner::trials::Origin::Repeat => Origin::Repeat,
                };
                Step::Try(
                    Box::new((documents::recipe_for(facts, &certified, None, options), *certified)),
                    origin,
                )
            }
            Next::Repeat(index) => Step::Repeat(index),
            Next::Wait => Step::Wait,
            Next::Finished(stopped) => Step::Finished(documents::stopped(stopped)),
        },
    )
}

/// Each value that was the least so far. Trials are counted from 1. A repeat has other draws, and so
/// does not compete.
fn improvements(trials: &[Trial]) -> Vec<Improvement> {
    let mut search = Vec::<Improvement>::new();
    for (candidates, trial) in (1..).zip(trials).filter(|own| own.1.origin != Origin::Repeat) {
        let best = trial
            .result
            .flatten()
            .filter(|&value| search.last().is_none_or(|last| value < last.best));
        search.extend(best.map(|best| Improvement { candidates, best }));
    }
    search
}

/// The values of the trials that ran `recipe` again.
fn repeated<'a>(trials: &'a [Trial], recipe: &'a Recipe) -> impl Iterator<Item = f64> {
    let repeats = trials.iter().filter(move |own| {
        own.origin == Origin::Repeat
            && (&own.recipe.parameters, &own.recipe.schedule)
                == (&recipe.parameters, &recipe.schedule)
    });
    repeats.filter_map(|own| own.result?)
}

/// The index of the search's trial with the least value, if any has one. Where some have been run on
/// fresh draws it is one of those, and not a result that came too late for that.
pub fn winner(trials: &[Trial]) -> Option<usize> {
    let searched = trials.iter().enumerate().filter(|own| own.1.origin != Origin::Repeat);
    let ranked = searched.filter_map(|(index, trial)| {
        Some((
            (trial.trips > 0, repeated(trials, &trial.recipe).next().is_none()),
            trial.result??,
            index,
        ))
    });
    ranked.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|best| best.2)
}

/// `certified` is the winner's.
pub fn outcome(
    id: &str,
    (facts, options): (&Facts, &Options),
    trials: &[Trial],
    certified: Certified,
    stopped: Stopped,
) -> Outcome {
    let curves = Curves { curves: Vec::new(), search: improvements(trials) };
    let told = trials.iter().filter(|trial| trial.result.is_some()).count() as u64;
    let recipe = documents::recipe_for(facts, &certified, None, options);
    let fresh: Vec<f64> = repeated(trials, &recipe).collect();
    let mut outcome =
        Outcome::bare(id, (facts, options), (recipe, certified), stopped, curves, told);
    outcome.cocktail.fresh_value =
        fresh.iter().map(|value| value / fresh.len() as f64).reduce(|a, b| a + b);
    outcome.cocktail.best_value = winner(trials).and_then(|index| trials[index].result?);
    if winner(trials).is_some_and(|index| trials[index].trips > 0) {
        let detail = "The guard tripped in every trial that gave a value, so the job ran mostly on the fallback. Check mu and lipschitz, or give more trials.";
        outcome.cocktail.warnings.push(wire::Warning::new("guard_tripped", detail));
    }
    outcome
}
