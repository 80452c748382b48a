//! Rows on their way to and from the store.

use store::NewInstance;
use wire::instance::Examined;
use wire::json::text;

pub(super) fn instance_rows(instances: &[Examined]) -> Vec<NewInstance> {
    instances
        .iter()
        .map(|instance| NewInstance {
            summary: text(&instance.summary),
            body: text(&instance.body),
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
