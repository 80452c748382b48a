//! Making the next trial of a tuning, and ending it. The stored trials are the whole state.

use engine::Facts;
use engine::trials::{Origin, Step, Trial};
use store::{Ending, Session, TrialRow, TuningRow};
use wire::json::text;
use wire::names::{Objective, Stopped};
use wire::options::Options;

use super::{cocktails, find};
use crate::app::App;
use crate::problem::{Answer, Problem, stored, stored_certificate};

pub(super) fn options(row: &TuningRow) -> Answer<Options> {
    let options: Options = stored(&row.options)?;
    if options.objective != Objective::External {
        return Err(Problem::Conflict(
            "This tuning has no trials. Start one with objective external.".into(),
        ));
    }
    Ok(options)
}

/// `None` for a trial that failed or has no result yet.
/// A stored result is `failed`, or the value, and after a space the trips if there were any.
pub(super) fn value(trial: &TrialRow) -> Option<f64> {
    trial.result.as_deref()?.split(' ').next()?.parse().ok()
}

/// `id` is its tuning's.
pub(super) async fn read(session: &mut Session, id: &str, trial: &TrialRow) -> Answer<Trial> {
    Ok(Trial {
        recipe: cocktails::read(session, id, &trial.recipe).await?,
        origin: trial.origin.as_deref().map_or(Ok(Origin::Given), stored)?,
        result: trial.result.as_ref().map(|_| value(trial)),
        trips: trial
            .result
            .as_deref()
            .and_then(|own| own.split_once(' ')?.1.parse().ok())
            .unwrap_or(0),
    })
}

pub(super) fn is_repeat(trial: &TrialRow) -> bool {
    trial.origin.as_deref().is_some_and(|origin| matches!(stored(origin), Ok(Origin::Repeat)))
}

/// Whether it is for the next worker who asks.
pub(super) fn is_free(trial: &TrialRow, now: i64) -> bool {
    trial.result.is_none() && trial.expires_at.is_none_or(|expiry| expiry <= now)
}

/// Makes a trial if none is free and one `is_wanted`, or ends the tuning if it is time to. Returns
/// false if the search has to wait for results.
pub(super) async fn advance(app: &App, id: &str, is_wanted: bool) -> Answer<bool> {
    let mut session = app.store.read().await?;
    let row = find::tuning(&mut session, id).await?;
    let (options, rows, now) = (options(&row)?, session.trials(id).await?, session.now().await?);
    let is_late =
        options.time_limit.is_some_and(|limit| (now - row.created_at) as f64 / 1000.0 > limit);
    let is_needless = match is_wanted {
        true => rows.iter().any(|trial| is_free(trial, now)),
        false => rows.iter().any(|trial| trial.result.is_none()),
    };
    if row.finished_at.is_some() || (is_needless && !is_late) {
        return Ok(true);
    }
    let facts: Facts = stored(&session.tuning_facts(id).await?.unwrap_or_default())?;
    let mut trials = Vec::new();
    for row in &rows {
        trials.push(read(&mut session, id, row).await?);
    }
    drop(session);
    let search = move || {
        let step = if is_late {
            Ok(Step::Finished(Stopped::TimeLimit))
        } else {
            engine::trials::next(&facts, &options, &trials)
        };
        (step, facts, options, trials)
    };
    let (step, facts, options, trials) = app.searches.run(search).await?;
    let end = match step {
        Ok(Step::Wait) => return Ok(false),
        Ok(Step::Try(trial, origin)) => {
            let documents = [text(&trial.0), trial.1.certificate().to_json(), text(&origin)];
            return insert(app, &row, rows.len(), documents).await.map(|()| true);
        }
        Ok(Step::Repeat(index)) => {
            let documents = [
                text(&trials[index].recipe),
                certificate(app, id, index).await?,
                text(&Origin::Repeat),
            ];
            return insert(app, &row, rows.len(), documents).await.map(|()| true);
        }
        Ok(Step::Finished(stopped)) => match engine::trials::winner(&trials) {
            Some(index) => {
                let (certificate, id) = (certificate(app, id, index).await?, id.to_owned());
                let describe = move || {
                    let certified = stored_certificate(&certificate)?;
                    Ok::<_, Problem>(engine::trials::outcome(
                        &id,
                        (&facts, &options),
                        &trials,
                        certified,
                        stopped,
                    ))
                };
                Ok(app.searches.run(describe).await??)
            }
            None => Err("No trial gave a value. Check the job, and its declared mu and lipschitz."
                .to_owned()),
        },
        Err(fault) => Err(fault.to_string()),
    };
    let Some(mut session) = unchanged(app, &row, rows.len()).await? else { return Ok(true) };
    match end {
        Ok(outcome) => _ = cocktails::publish(&mut session, &row, None, &outcome, true).await?,
        Err(reason) => _ = session.end_tuning(&row, None, Ending::Failed(&reason)).await?,
    }
    session.commit().await?;
    app.ended.send_replace(());
    Ok(true)
}

async fn certificate(app: &App, id: &str, index: usize) -> Answer<String> {
    Ok(app.store.read().await?.trial_certificate(id, index as i64).await?.unwrap_or_default())
}

/// A lock on the tuning, unless another request has ended it or added to its `count` trials.
async fn unchanged(app: &App, row: &TuningRow, count: usize) -> Answer<Option<Session>> {
    let (mut session, _) = app.store.write_to_end(row).await?;
    let is_same = find::tuning(&mut session, &row.id).await?.finished_at.is_none()
        && session.trials(&row.id).await?.len() == count;
    Ok(is_same.then_some(session))
}

async fn insert(app: &App, row: &TuningRow, position: usize, documents: [String; 3]) -> Answer<()> {
    if let Some(mut session) = unchanged(app, row, position).await? {
        session
            .insert_trial(&row.id, position as i64, documents.each_ref().map(String::as_str))
            .await?;
        session.commit().await?;
    }
    Ok(())
}
