//! Classes.

use std::sync::Arc;

use engine::Facts;
use engine::class::Draft;
use store::{ClassRow, Session};
use wire::cocktail::Cocktail;
use wire::fit::Intercept;
use wire::instance::InstanceBody;
use wire::json::text;
use wire::options::{Options, OptionsBody};
use wire::set::SetBody;
use wire::{Budget, Fault};

use super::rows::{instance_rows, paged};
use super::slots::Wanted;
use super::{cocktails, find, tunings};
use crate::app::App;
use crate::problem::{Answer, Problem, stored};
use crate::request::{Key, digest, digest_of};
use crate::views::{ClassView, List, time};

/// The class, with `tuning` or else its latest.
pub(crate) async fn view(
    app: &App,
    session: &mut Session,
    class: ClassRow,
    tuning: Option<&str>,
) -> Answer<ClassView> {
    let facts: Facts = stored(&class.facts)?;
    let tuning = match tuning.or(class.latest_tuning.as_deref()) {
        Some(id) => {
            let row = find::tuning(session, id).await?;
            Some(tunings::view(app, session, row, Some(&facts)).await?)
        }
        None => None,
    };
    let declared = facts.definition.declared;
    Ok(ClassView {
        cocktail: cocktails::best(app, session, &class, Wanted::default())
            .await?
            .map(|best| best.0),
        tuning,
        name: class.name,
        kind: facts.definition.kind,
        mu: declared.mu.unwrap_or(facts.constants.mu),
        lipschitz: declared.lipschitz.unwrap_or(facts.constants.lipschitz),
        mu_declared: declared.mu.is_some(),
        lipschitz_declared: declared.lipschitz.is_some(),
        constants: facts.constants.provenance(),
        instance_count: facts.constants.instances,
        warnings: facts.warnings(),
        set: facts.definition.set,
        l1: facts.definition.l1,
        noise: facts.definition.noise,
        created_at: time(class.created_at),
    })
}

pub(crate) async fn get(app: &App, name: &str, tuning: Option<&str>) -> Answer<ClassView> {
    let mut session = app.store.read().await?;
    let class = find::class(&mut session, name).await?;
    view(app, &mut session, class, tuning).await
}

pub(crate) async fn list(app: &App, limit: i64, cursor: Option<&str>) -> Answer<List<ClassView>> {
    let mut session = app.store.read().await?;
    let (rows, next) =
        paged(session.classes(cursor.unwrap_or(""), limit + 1).await?, limit, |class| {
            class.name.clone()
        });
    let mut list = List { next, ..List::default() };
    for class in rows {
        list.add(
            class.name.clone(),
            "Delete the class, and post it again.",
            view(app, &mut session, class, None).await,
        )?;
    }
    Ok(list)
}

pub(crate) async fn delete(app: &App, name: &str) -> Answer<()> {
    let mut session = app.store.write().await?;
    let class = find::class(&mut session, name).await?;
    session.delete_class(&class).await?;
    // Its tunings outlive it, but not with its bounds, its weights or its fit.
    let has_numbers =
        stored::<Facts>(&class.facts).ok().is_none_or(|Facts { definition, fit, .. }| {
            definition.set != SetBody::of(definition.set.r#type)
                || definition.l1.is_some()
                || fit.is_some()
        });
    let mut before = None;
    while let rows @ [.., last] = &session.tunings(&class.id, before.as_deref(), 100).await?[..] {
        for row in rows {
            let cocktail = row.cocktail.as_deref().and_then(|text| stored::<Cocktail>(text).ok());
            if has_numbers || cocktail.is_some_and(|own| own.recipe.has_weights()) {
                session.strip_tuning(&row.id).await?;
            }
        }
        before = Some(last.id.clone());
    }
    session.commit().await?;
    app.ended.send_replace(());
    Ok(app.store.erase_deleted().await?)
}

/// What a POST of a class came to.
pub(crate) struct Posted {
    pub(crate) name: String,
    pub(crate) tuning: Option<String>,
    /// Whether it made a class or a tuning.
    pub(crate) is_new: bool,
}

/// A class that is to be posted, with what tells it from another.
pub(crate) struct Submission {
    draft: Draft,
    fingerprint: String,
    budget: Arc<Budget>,
}

/// Of a class's `definition` and `instances`. The order of members and white space do not count.
///
/// Stored fingerprints cannot be taken again, so each meaning keeps the spelling that it first had here:
/// a penalised intercept is `true`, and a triangle as it stands has no `mirror`.
pub(crate) fn fingerprint(definition: Option<&str>, instances: &mut [InstanceBody]) -> String {
    let respell = |body: &mut InstanceBody| {
        let spelling = body.intercept().map(|own| match own {
            Intercept::Penalised => Intercept::Free,
            Intercept::Free => Intercept::Penalised,
            Intercept::None => own,
        });
        let intercept = std::mem::replace(&mut body.intercept, spelling);
        (intercept, body.mirror.take_if(|own| !*own), body.table.take())
    };
    let given: Vec<_> = instances.iter_mut().map(respell).collect();
    let fingerprint = digest_of(definition, &instances);
    for (body, (intercept, mirror, table)) in instances.iter_mut().zip(given) {
        (body.intercept, body.mirror, body.table) = (intercept, body.mirror.or(mirror), table);
    }
    fingerprint
}

impl Submission {
    /// Takes time in proportion to the instances.
    pub(crate) fn new(mut draft: Draft, budget: Arc<Budget>) -> Self {
        let definition = engine::Definition { names: None, ..draft.definition.clone() };
        let fingerprint = fingerprint(Some(&text(&definition)), &mut draft.instances);
        Self { fingerprint, draft, budget }
    }
}

/// Stores a class and queues its tuning, in one transaction, or finds that both exist.
pub(crate) async fn post(
    app: &App,
    Submission { draft, fingerprint, budget }: Submission,
    key: &Key,
) -> Answer<Posted> {
    let (name, wanted, count) =
        (draft.name.clone(), draft.tuning.clone(), wire::instance::count(&draft.instances));
    let request = digest(&[name.as_bytes(), fingerprint.as_bytes(), text(&wanted).as_bytes()]);
    let (mut draft, mut examined) = (Some(draft), None);
    loop {
        // Examining is slow, so it is done outside the transaction and not at all for a repeat.
        let is_known = app.store.read().await?.class(&name).await?.is_some();
        if let Some(draft) = draft.take_if(|_| !is_known) {
            let budget = budget.clone();
            let examine = move || {
                let mut class = draft.validate(&budget)?;
                Ok::<_, Fault>((text(&class.facts), instance_rows(&mut class.instances, &budget)?))
            };
            examined = Some(app.uploads.run(examine).await??);
        }
        let mut session = app.store.write().await?;
        let mut created = None;
        if let Some((facts, rows)) = &examined
            && let Some(mut class) = session.insert_class(&name, &fingerprint, facts).await?
        {
            session.add_instances(&mut class, facts, rows).await?;
            created = Some(class);
        }
        let is_new = created.is_some();
        let Some(class) = (if is_new { created } else { session.class(&name).await? }) else {
            continue;
        };
        let recalled = key.recall(&mut session, "classes", &request).await?;
        if class.fingerprint != fingerprint {
            return Err(Problem::Conflict(format!(
                "The class {name} exists with other content. Choose another name, delete it, or add to it at /v1/classes/{name}/instances."
            )));
        }
        let (tuning, is_started) =
            match (&wanted, recalled.as_deref().and_then(|made| made.strip_prefix(&class.id))) {
                (None, _) => (None, false),
                (Some(_), Some(earlier)) => (Some(earlier.to_owned()), false),
                (Some(options), None) => tuning_for(app, &mut session, &class, options, count)
                    .await
                    .map(|(id, is_started)| (Some(id), is_started))?,
            };
        key.remember(
            &mut session,
            "classes",
            &request,
            &format!("{}{}", class.id, tuning.as_deref().unwrap_or("")),
        )
        .await?;
        session.commit().await?;
        app.queued.notify_one();
        return Ok(Posted { name, tuning, is_new: is_new || is_started });
    }
}

/// The tuning that an earlier POST with these options started, or a new one, and whether it is new.
async fn tuning_for(
    app: &App,
    session: &mut Session,
    class: &ClassRow,
    options: &OptionsBody,
    posted: usize,
) -> Answer<(String, bool)> {
    let facts: Facts = stored(&class.facts)?;
    // Some defaults depend on the number of instances, which may have changed since the first POST.
    let mut as_posted = facts.clone();
    as_posted.constants.instances = posted;
    let resolve =
        |facts| engine::options::resolve(options, facts).map_err(|fault| fault.within("tuning"));
    let as_posted = Options { format: None, ..resolve(&as_posted)? };
    let is_same =
        |text: &str| stored(text).is_ok_and(|own| Options { format: None, ..own } == as_posted);
    let standings = session.standings(&class.id).await?;
    if let Some(same) =
        standings.into_iter().rfind(|row| row.posted_options.as_deref().is_some_and(is_same))
    {
        return Ok((same.id, false));
    }
    Ok((
        tunings::accept(app, session, class, &resolve(&facts)?, Some(&text(&as_posted))).await?,
        true,
    ))
}
