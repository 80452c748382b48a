//! A class's instances.

use std::sync::Arc;

use engine::Facts;
use engine::files::{Loaded, blame_file};
use store::InstanceRow;
use wire::instance::examine;
use wire::json::{clip, text};
use wire::{Budget, Fault};

use super::rows::{instance_rows, paged};
use super::{classes, find, load};
use crate::app::App;
use crate::problem::{Answer, Problem, stored};
use crate::request::Key;
use crate::views::{InstanceView, List, UploadView};

fn views(rows: Vec<InstanceRow>) -> Answer<List<InstanceView>> {
    let mut list = List::default();
    for InstanceRow { id, summary, .. } in rows {
        let view = stored(&summary).map(|summary| InstanceView { summary, id: id.clone() });
        list.add(id, "Delete the instance, and add it again.", view)?;
    }
    Ok(list)
}

/// Adds all that `read` gives, or none. It also gives the request's fingerprint.
pub(crate) async fn add(
    app: &App,
    name: &str,
    key: &Key,
    budget: Arc<Budget>,
    read: impl FnOnce(&Budget) -> Result<(Loaded, String), Fault> + Send + 'static,
) -> Answer<UploadView> {
    let ((seen, facts), limits) = (find::facts(app, name).await?, app.config.limits);
    let work = move || {
        let (mut loaded, fingerprint) = read(&budget)?;
        if loaded.instances.is_empty() {
            return Err(Fault::wrong("", "The list is empty. Give at least one instance."));
        }
        let class = (&facts.definition.set()?, facts.definition.kind.into());
        let examined = examine(std::mem::take(&mut loaded.instances), class, "", &budget);
        let mut examined = examined.map_err(|fault| blame_file(fault, &loaded.names))?;
        Ok((instance_rows(&mut examined, &budget)?, examined, loaded, fingerprint, budget))
    };
    let (rows, examined, loaded, fingerprint, _held) = app.uploads.run(work).await??;

    let mut session = app.store.write().await?;
    let mut class = find::class(&mut session, name).await?;
    if class.id != seen.id {
        return Err(Problem::Conflict(format!(
            "The class {name} was replaced meanwhile. Send the instances again."
        )));
    }
    let scope = format!("instances of {}", class.id);
    let version = if let Some(earlier) = key.recall(&mut session, &scope, &fingerprint).await? {
        stored(&earlier)?
    } else {
        let facts = stored::<Facts>(&class.facts)?
            .with(&examined, &limits)
            .map_err(|fault| blame_file(fault, &loaded.names))?;
        session.add_instances(&mut class, &text(&facts), &rows).await?;
        key.remember(&mut session, &scope, &fingerprint, &class.version.to_string()).await?;
        class.version
    };
    let items = views(session.instances_added(&class.id, version).await?)?.items;
    session.commit().await?;
    let mut class = classes::view(app, &mut app.store.read().await?, class, None).await?;
    class.warnings.extend(loaded.warnings);
    Ok(UploadView { items, read: loaded.read, class })
}

pub(crate) async fn list(
    app: &App,
    name: &str,
    limit: i64,
    after: i64,
) -> Answer<List<InstanceView>> {
    let mut session = app.store.read().await?;
    let class = find::class(&mut session, name).await?;
    let (rows, next) = paged(session.instances(&class.id, after, limit + 1).await?, limit, |row| {
        row.position.to_string()
    });
    Ok(List { next, ..views(rows)? })
}

pub(crate) async fn delete(app: &App, name: &str, id: &str) -> Answer<()> {
    let mut session = app.store.write().await?;
    let mut class = find::class(&mut session, name).await?;
    let (doomed, others): (Vec<_>, Vec<_>) =
        session.instances(&class.id, 0, i64::MAX).await?.into_iter().partition(|row| row.id == id);
    if doomed.is_empty() {
        return Err(Problem::NotFound(format!(
            "The class {name} has no instance {:?}. GET /v1/classes/{name}/instances lists them.",
            clip(id)
        )));
    }
    let counted = |rows: &[InstanceRow]| Some((stored(&rows[0].summary).ok()?, rows.len()));
    let mut facts = stored::<Facts>(&class.facts)?;
    match load::grouped(&others).map(counted).collect::<Option<Vec<_>>>() {
        Some(remaining) => facts = facts.with_only(&remaining)?,
        // Beside a row that cannot be read, the constants stay as wide as they were.
        None => facts.constants.instances = others.len(),
    }
    session.remove_instance(&mut class, &text(&facts), id).await?;
    session.commit().await?;
    Ok(app.store.erase_deleted().await?)
}
