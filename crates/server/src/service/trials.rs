//! Handing out the trials of a tuning whose objective is measured by the client, and taking their results.

use engine::trials::Trial;
use store::{Session, TrialRow, TuningRow};
use wire::json::{clip, text};
use wire::names::TrialStatus;
use wire::progress::Progress;

use super::find;
use super::trial_search::{advance, is_free, is_repeat, options, read, value};
use crate::app::App;
use crate::problem::{Answer, Problem, stored};
use crate::request::Key;
use crate::views::{Lease, List, ListedTrial, TrialResult, TrialView, time};

/// How often one ask makes a trial that a worker of another replica then takes.
const ATTEMPTS: usize = 16;

fn milliseconds(seconds: f64) -> i64 {
    (seconds * 1000.0).ceil() as i64
}

async fn view(
    session: &mut Session,
    row: &TuningRow,
    (position, trial): (usize, &TrialRow),
    expires_at: i64,
    lease: Option<f64>,
) -> Answer<TrialView> {
    let (options, Trial { recipe, origin, .. }) =
        (options(row)?, read(session, &row.id, trial).await?);
    Ok(TrialView {
        format: recipe.format(),
        id: trial.id.clone(),
        recipe,
        seed: origin.seed(&options, position),
        expires_at: time(expires_at),
        lease,
    })
}

fn named<'a>(trials: &'a [TrialRow], id: &str) -> Answer<&'a TrialRow> {
    trials.iter().find(|trial| trial.id == id).ok_or_else(|| {
        Problem::NotFound(format!(
            "The tuning has no trial {:?}. Use the id that came with the tuple.",
            clip(id)
        ))
    })
}

/// A trial to run, or `None` once the tuning is over. With a `lease` it is held for so many seconds.
pub(crate) async fn ask(
    app: &App,
    id: &str,
    key: &Key,
    lease: Option<f64>,
) -> Answer<Option<TrialView>> {
    let (_turn, scope, mut out) = (app.turns.take(id).await, format!("trials of {id}"), 0);
    for attempt in 0..ATTEMPTS {
        // A repeated request makes nothing new, so the first look only notices the time limit.
        let can_go_on = advance(app, id, attempt > 0).await?;
        let mut session = app.store.write().await?;
        let row = find::tuning(&mut session, id).await?;
        if row.finished_at.is_some() {
            return Ok(None);
        }
        let (trials, now) = (session.trials(id).await?, session.now().await?);
        let earlier = key.recall(&mut session, &scope, "").await?;
        if let Some(same) =
            trials.iter().enumerate().find(|(_, trial)| Some(&trial.id) == earlier.as_ref())
        {
            return view(&mut session, &row, same, same.1.expires_at.unwrap_or(now), lease)
                .await
                .map(Some);
        }
        if let Some(free) = trials.iter().enumerate().find(|(_, trial)| is_free(trial, now)) {
            let deadline = now + milliseconds(options(&row)?.trial_timeout.unwrap_or(0.0));
            let expires_at =
                lease.map_or(deadline, |lease| deadline.min(now + milliseconds(lease)));
            session.hand_out_trial(id, &free.1.id, expires_at, deadline).await?;
            key.remember(&mut session, &scope, "", &free.1.id).await?;
            let trial = view(&mut session, &row, free, expires_at, lease).await?;
            session.commit().await?;
            return Ok(Some(trial));
        }
        out = trials.iter().filter(|trial| trial.result.is_none()).count();
        if !can_go_on {
            break;
        }
    }
    Err(Problem::Busy(format!(
        "The search needs the results of {out} trials that are out. Ask again shortly."
    )))
}

/// Keeps a trial from being handed out again for another `lease` seconds, within its `trial_timeout`.
pub(crate) async fn renew(app: &App, id: &str, trial_id: &str, lease: f64) -> Answer<Lease> {
    let mut session = app.store.write().await?;
    let row = find::tuning(&mut session, id).await?;
    let (trials, now) = (session.trials(id).await?, session.now().await?);
    let trial = named(&trials, trial_id)?;
    let deadline = trial
        .deadline
        .or(trial.expires_at)
        .filter(|_| trial.result.is_none() && row.finished_at.is_none());
    let deadline = deadline.ok_or_else(|| {
        Problem::Conflict(
            "The trial is not running, so it needs no lease. Ask for the next trial.".into(),
        )
    })?;
    let expires_at = deadline.min(now + milliseconds(lease));
    session.hand_out_trial(id, trial_id, expires_at, deadline).await?;
    session.commit().await?;
    Ok(Lease { expires_at: time(expires_at) })
}

/// Records a trial's value, or with `None` its failure. The first result stands.
pub(crate) async fn tell(
    app: &App,
    id: &str,
    trial_id: &str,
    (told, trips): (Option<f64>, u64),
) -> Answer<TrialResult> {
    let mut session = app.store.write().await?;
    let row = find::tuning(&mut session, id).await?;
    let trials = session.trials(id).await?;
    let trial = named(&trials, trial_id)?;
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
                    &told.map_or_else(
                        || "failed".to_owned(),
                        |value| {
                            if trips > 0 {
                                format!("{value:?} {trips}")
                            } else {
                                format!("{value:?}")
                            }
                        },
                    ),
                )
                .await?;
            let candidates =
                1 + trials.iter().filter(|trial| trial.result.is_some()).count() as u64;
            let searched = trials.iter().filter(|own| !is_repeat(own)).filter_map(value);
            let best = searched.chain(told.filter(|_| !is_repeat(trial))).reduce(f64::min);
            session
                .set_progress(id, &text(&Progress { candidates, best, ..stored(&row.progress)? }))
                .await?;
        }
    }
    session.commit().await?;
    advance(app, id, false).await?;
    Ok(TrialResult {
        value: told,
        failed: Some(told.is_none()),
        trips: (trips > 0).then_some(trips),
    })
}

/// All that were made, in order.
pub(crate) async fn list(app: &App, id: &str) -> Answer<List<ListedTrial>> {
    let mut session = app.store.read().await?;
    let row = find::tuning(&mut session, id).await?;
    let (options, now, mut list) = (options(&row)?, session.now().await?, List::default());
    for (position, own) in session.trials(id).await?.iter().enumerate() {
        let listed =
            read(&mut session, id, own).await.map(|Trial { recipe, origin, result, trips }| {
                ListedTrial {
                    trips: (trips > 0).then_some(trips),
                    id: own.id.clone(),
                    number: position as u64 + 1,
                    status: match (result, own.expires_at) {
                        (Some(Some(_)), _) => TrialStatus::Succeeded,
                        (Some(None), _) => TrialStatus::Failed,
                        (None, None) => TrialStatus::Waiting,
                        (None, Some(expiry)) if expiry > now && row.finished_at.is_none() => {
                            TrialStatus::Running
                        }
                        (None, Some(_)) => TrialStatus::Expired,
                    },
                    value: result.flatten(),
                    seed: origin.seed(&options, position),
                    expires_at: own.expires_at.filter(|_| result.is_none()).map(time),
                    scheme: recipe.scheme,
                    parameters: recipe.parameters,
                    schedule: recipe.schedule,
                }
            });
        list.add(own.id.clone(), "Start another tuning.", listed)?;
    }
    Ok(list)
}
