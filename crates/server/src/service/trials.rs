//! Tunings whose objective is measured by the client.
//!
//! The stored trials are the whole state. When all have results, the search is replayed to find
//! the next ones.

use checker::Certified;
use engine::Facts;
use engine::job::Outcome;
use engine::trials::Next;
use store::{Ending, TrialRow, TuningRow};
use wire::cocktail::Recipe;
use wire::json::{clip, text};
use wire::names::{Objective, Stopped};
use wire::options::Options;
use wire::progress::{Curves, Improvement, Progress};

use super::{cocktails, find};
use crate::app::App;
use crate::problem::{Answer, Problem, stored, stored_certificate};
use crate::request::Key;
use crate::views::{TrialResult, TrialView, time};

fn options(row: &TuningRow) -> Answer<Options> {
    let options: Options = stored(&row.options)?;
    if options.objective != Objective::External {
        return Err(Problem::Conflict(
            "This tuning has no trials. Start one with objective external.".into(),
        ));
    }
    Ok(options)
}

fn view(row: &TuningRow, trial: &TrialRow, expires_at: i64) -> Answer<TrialView> {
    Ok(TrialView {
        format: options(row)?.format().number(),
        id: trial.id.clone(),
        recipe: stored(&trial.recipe)?,
        expires_at: time(expires_at),
    })
}

/// `None` for a trial that failed or has no result yet.
fn value(trial: &TrialRow) -> Option<f64> {
    trial.result.as_deref().and_then(|result| result.parse().ok())
}

/// A trial to run, or `None` once the tuning is over.
pub(crate) async fn ask(app: &App, id: &str, key: &Key) -> Answer<Option<TrialView>> {
    advance(app, id).await?;
    let mut session = app.store.write().await?;
    let row = find::tuning(&mut session, id).await?;
    if row.finished_at.is_some() {
        return Ok(None);
    }
    let (trials, now, scope) =
        (session.trials(id).await?, session.now().await?, format!("trials of {id}"));
    let earlier = key.recall(&mut session, &scope, "").await?;
    if let Some(trial) = trials.iter().find(|trial| Some(&trial.id) == earlier.as_ref()) {
        return view(&row, trial, trial.expires_at.unwrap_or(now)).map(Some);
    }
    let open = || trials.iter().filter(|trial| trial.result.is_none());
    let Some(trial) = open().find(|trial| trial.expires_at.is_none_or(|expiry| expiry <= now))
    else {
        return Err(Problem::Busy(format!(
            "The search needs the results of {} trials that are out. Ask again shortly.",
            open().count()
        )));
    };
    let expires_at = now + (options(&row)?.trial_timeout.unwrap_or(0.0) * 1000.0).ceil() as i64;
    session.hand_out_trial(id, &trial.id, expires_at).await?;
    key.remember(&mut session, &scope, "", &trial.id).await?;
    session.commit().await?;
    view(&row, trial, expires_at).map(Some)
}

/// Records a trial's value, or with `None` its failure. The first result stands.
pub(crate) async fn tell(
    app: &App,
    id: &str,
    trial_id: &str,
    told: Option<f64>,
) -> Answer<TrialResult> {
    let mut session = app.store.write().await?;
    let row = find::tuning(&mut session, id).await?;
    let trials = session.trials(id).await?;
    let trial = trials.iter().find(|trial| trial.id == trial_id);
    let trial = trial.ok_or_else(|| {
        Problem::NotFound(format!(
            "The tuning has no trial {:?}. Use the id that came with the tuple.",
            clip(trial_id)
        ))
    })?;
    match &trial.result {
        Some(_) if value(trial) == told => {}
        Some(first) => {
            return Err(Problem::Conflict(format!(
                "The trial already has the result {first}, which stands. Ask for the next trial."
            )));
        }
        None if row.finished_at.is_some() => {
            return Err(Problem::Conflict(format!(
                "The tuning has ended, as {}, and takes no more results.",
                row.status
            )));
        }
        None => {
            session
                .tell_trial(
                    id,
                    trial_id,
                    &told.map_or_else(|| "failed".to_owned(), |value| format!("{value:?}")),
                )
                .await?;
            let candidates =
                1 + trials.iter().filter(|trial| trial.result.is_some()).count() as u64;
            let best = trials.iter().filter_map(value).chain(told).reduce(f64::min);
            session
                .set_progress(id, &text(&Progress { candidates, best, ..stored(&row.progress)? }))
                .await?;
        }
    }
    session.commit().await?;
    advance(app, id).await?;
    Ok(TrialResult { value: told, failed: Some(told.is_none()) })
}

/// What follows from a whole round of results.
enum Step {
    Try(Vec<(Recipe, Certified)>),
    Succeed(Box<Outcome>),
    Fail(String),
}

/// Makes the next trials, or ends the tuning, if it is time to.
async fn advance(app: &App, id: &str) -> Answer<()> {
    let mut session = app.store.read().await?;
    let row = find::tuning(&mut session, id).await?;
    let (options, trials) = (options(&row)?, session.trials(id).await?);
    let running = (session.now().await? - row.created_at) as f64 / 1000.0;
    let is_late = options.time_limit.is_some_and(|limit| running > limit);
    if row.finished_at.is_some() || (!is_late && trials.iter().any(|trial| trial.result.is_none()))
    {
        return Ok(());
    }
    let facts: Facts = stored(&session.tuning_facts(id).await?.unwrap_or_default())?;
    drop(session);
    let (count, tuning) = (trials.len(), id.to_owned());
    let step =
        app.searches.run(move || next_step(&tuning, &facts, &options, &trials, is_late)).await??;

    let (mut session, _) = app.store.write_to_end(&row).await?;
    // Another request may have taken the same step meanwhile.
    if find::tuning(&mut session, id).await?.finished_at.is_some()
        || session.trials(id).await?.len() != count
    {
        return Ok(());
    }
    match step {
        Step::Try(tuples) => {
            for (position, (recipe, certified)) in (count as i64..).zip(tuples) {
                session
                    .insert_trial(id, position, &text(&recipe), &certified.certificate().to_json())
                    .await?;
            }
        }
        Step::Succeed(outcome) => {
            _ = cocktails::publish(&mut session, &row, None, &outcome, true).await?
        }
        Step::Fail(reason) => _ = session.end_tuning(&row, None, Ending::Failed(&reason)).await?,
    }
    session.commit().await?;
    app.ended.send_replace(());
    Ok(())
}

fn next_step(
    id: &str,
    facts: &Facts,
    options: &Options,
    trials: &[TrialRow],
    is_late: bool,
) -> Answer<Step> {
    let result = |trial: &TrialRow| {
        let recipe: Recipe = stored(&trial.recipe)?;
        Ok((recipe.parameters.tuple(recipe.scheme)?, value(trial)))
    };
    let results: Vec<_> =
        trials.iter().filter(|trial| trial.result.is_some()).map(result).collect::<Answer<_>>()?;
    let next = if is_late {
        Ok(Next::Finished(Stopped::TimeLimit))
    } else {
        engine::trials::next(facts, options, &results)
    };
    let stopped: Stopped = match next {
        Ok(Next::Finished(stopped)) => stopped,
        Ok(Next::Try(tuples)) => {
            let with_recipe = |certified| {
                (
                    engine::documents::recipe_for(facts, &certified, None, options.tolerance),
                    certified,
                )
            };
            return Ok(Step::Try(tuples.into_iter().map(with_recipe).collect()));
        }
        Err(error) => return Ok(Step::Fail(error.to_string())),
    };
    let (mut search, mut winner) = (Vec::<Improvement>::new(), None);
    for (candidates, trial) in (1..).zip(trials) {
        if let Some(best) =
            value(trial).filter(|&value| search.last().is_none_or(|last| value < last.best))
        {
            search.push(Improvement { candidates, best });
            winner = Some(trial);
        }
    }
    let Some(winner) = winner else {
        return Ok(Step::Fail(
            "No trial gave a value. Check the job, and its declared mu and lipschitz.".into(),
        ));
    };
    let curves = Curves { curves: Vec::new(), search };
    let mut outcome = Outcome::bare(
        id,
        facts,
        options,
        stored_certificate(&winner.certificate)?,
        stopped,
        curves,
        results.len() as u64,
    );
    outcome.cocktail.best_value = value(winner);
    Ok(Step::Succeed(Box::new(outcome)))
}
