//! Starting, following and cancelling tunings.

use std::time::Duration;

use engine::Facts;
use engine::needs::Needs;
use store::{ClassRow, Ending, NewTuning, Session, TuningRow};
use tokio::time::{Instant, timeout_at};
use wire::json::text;
use wire::names::Objective;
use wire::options::{Options, OptionsBody};
use wire::progress::Progress;

use super::rows::paged;
use super::{cocktails, find, load};
use crate::app::App;
use crate::problem::{Answer, Problem, stored};
use crate::request::{Key, digest};
use crate::views::{List, TuningView, time};

/// Between looks at a tuning that another replica may be running.
const POLL: Duration = Duration::from_millis(200);

/// `facts` are the class's present ones, if it still exists.
pub(crate) async fn view(
    app: &App,
    session: &mut Session,
    row: TuningRow,
    facts: Option<&Facts>,
) -> Answer<TuningView> {
    let cocktail = cocktails::of_tuning(app, session, &row, facts).await?;
    Ok(TuningView {
        status: row
            .status
            .parse()
            .map_err(|_| Problem::Internal("a stored status is damaged".into()))?,
        options: stored(&row.options)?,
        progress: stored(&row.progress)?,
        cocktail,
        id: row.id,
        class: row.class_name,
        error: row.error,
        created_at: time(row.created_at),
        started_at: row.started_at.map(time),
        finished_at: row.finished_at.map(time),
    })
}

/// Queues a tuning of a locked class, and returns its id.
pub(crate) async fn accept(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
    options: &Options,
    posted_options: Option<&str>,
) -> Answer<String> {
    let needs =
        Needs::new(Some(options.assume), options.batch_size).with_method(Some(options.method));
    load::check_needs(session, class, needs).await?;
    let (facts, limits) = (stored::<engine::Facts>(&class.facts)?, &app.config.limits);
    limits.check_memory(facts.tuning_memory(options, limits.threads))?;
    let (external, most) = (options.objective == Objective::External, app.config.max_queue);
    if !external && session.count_tunings("queued").await? as usize >= most {
        return Err(Problem::Busy(format!(
            "The queue is full, at {most} tunings, so nothing was stored. Try again later, or raise the service's --max-queue."
        )));
    }
    let progress = Progress {
        stage: external.then(|| "trials".into()),
        planned: options.budget.unwrap_or(0),
        ..Progress::default()
    };
    let id = session
        .insert_tuning(
            class,
            NewTuning {
                options: &text(options),
                progress: &text(&progress),
                external,
                posted_options,
            },
        )
        .await?;
    tracing::info!(tuning_id = %id, class = %class.name, "tuning accepted");
    Ok(id)
}

pub(crate) async fn start(
    app: &App,
    name: &str,
    options: &OptionsBody,
    key: &Key,
) -> Answer<String> {
    let mut session = app.store.write().await?;
    let class = find::class(&mut session, name).await?;
    let (scope, fingerprint) =
        (format!("tunings of {}", class.id), digest(&[text(options).as_bytes()]));
    if let Some(id) = key.recall(&mut session, &scope, &fingerprint).await? {
        return Ok(id);
    }
    let id = accept(
        app,
        &mut session,
        &class,
        &engine::options::resolve(options, &stored(&class.facts)?)?,
        None,
    )
    .await?;
    key.remember(&mut session, &scope, &fingerprint, &id).await?;
    session.commit().await?;
    app.queued.notify_one();
    Ok(id)
}

pub(crate) async fn get(app: &App, id: &str) -> Answer<TuningView> {
    let mut session = app.store.read().await?;
    let row = find::tuning(&mut session, id).await?;
    let class =
        if row.cocktail.is_some() { session.class_by_id(&row.class_id).await? } else { None };
    let facts = class.map(|class| stored(&class.facts)).transpose()?;
    view(app, &mut session, row, facts.as_ref()).await
}

/// The tuning once it has ended, or as it is after `patience`. A POST does not wait for trials,
/// since its caller is the one who will run them.
pub(crate) async fn wait(
    app: &App,
    id: &str,
    patience: Duration,
    is_post: bool,
) -> Answer<TuningView> {
    let (deadline, mut ended) = (Instant::now() + patience, app.ended.subscribe());
    loop {
        let tuning = get(app, id).await?;
        let is_callers = is_post && tuning.options.objective == Objective::External;
        if tuning.status.has_ended()
            || is_callers
            || Instant::now() >= deadline
            || app.stopping.is_cancelled()
        {
            return Ok(tuning);
        }
        let _ = timeout_at(deadline.min(Instant::now() + POLL), ended.changed()).await;
    }
}

pub(crate) async fn list(
    app: &App,
    name: &str,
    limit: i64,
    cursor: Option<&str>,
) -> Answer<List<TuningView>> {
    let (class, facts) = find::facts(app, name).await?;
    let mut session = app.store.read().await?;
    let rows = session.tunings(&class.id, cursor, limit + 1).await?;
    let (rows, next) = paged(rows, limit, |row| row.id.clone());
    Ok(List { next, ..views(app, &mut session, rows, Some(&facts)).await? })
}

pub(crate) async fn unfinished(app: &App, limit: i64) -> Answer<Vec<TuningView>> {
    let mut session = app.store.read().await?;
    let rows = session.unfinished_tunings(limit).await?;
    Ok(views(app, &mut session, rows, None).await?.items)
}

async fn views(
    app: &App,
    session: &mut Session,
    rows: Vec<TuningRow>,
    facts: Option<&Facts>,
) -> Answer<List<TuningView>> {
    let mut views = List::default();
    for row in rows {
        views.add(row.id.clone(), "Start another tuning.", view(app, session, row, facts).await)?;
    }
    Ok(views)
}

/// A tuning that has ended stays as it is. A worker learns of the cancellation at its next heartbeat.
pub(crate) async fn cancel(app: &App, id: &str) -> Answer<TuningView> {
    let row = find::tuning(&mut app.store.read().await?, id).await?;
    let (mut session, _) = app.store.write_to_end(&row).await?;
    session.end_tuning(&row, None, Ending::Cancelled).await?;
    session.commit().await?;
    app.ended.send_replace(());
    get(app, id).await
}

/// The certificate, or else the curves, as JSON.
pub(crate) async fn document(app: &App, id: &str, certificate: bool) -> Answer<String> {
    let mut session = app.store.read().await?;
    let status = find::tuning(&mut session, id).await?.status;
    let document =
        if certificate { session.certificate(id).await? } else { session.curves(id).await? };
    document.ok_or_else(|| Problem::NotFound(format!("The tuning's status is {status}. Only one that has succeeded has a certificate and curves.")))
}
