//! Rows on their way to and from the store.

use store::NewInstances;
use wire::instance::Examined;
use wire::json::text;

/// Takes their numbers out of `instances`, so that those are not held twice.
pub(super) fn instance_rows(instances: &mut [Examined]) -> Vec<NewInstances> {
    instances
        .iter_mut()
        .map(|instance| NewInstances {
            summary: text(&instance.summary),
            matrix: instance.group.matrix.take().as_ref().map(text),
            bodies: instance.group.members.drain(..).map(|member| text(&member)).collect(),
        })
        .collect()
}

/// Splits rows that were fetched with one to spare into a page and the cursor of the next.
pub(super) fn paged<R>(
    mut rows: Vec<R>,
    limit: i64,
    cursor: impl Fn(&R) -> String,
) -> (Vec<R>, Option<String>) {
    let has_more = rows.len() > limit as usize;
    rows.truncate(limit as usize);
    let next = rows.last().filter(|_| has_more).map(cursor);
    (rows, next)
}
