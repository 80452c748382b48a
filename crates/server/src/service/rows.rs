//! Rows on their way to and from the store.

use store::NewInstances;
use wire::instance::Examined;
use wire::json::{text, text_within};
use wire::{Budget, Fault};

use crate::problem::{Answer, Problem};
use crate::views::{List, Unreadable};

/// Takes their numbers out of `instances`, so that those are not held twice.
pub(super) fn instance_rows(
    instances: &mut [Examined],
    budget: &Budget,
) -> Result<Vec<NewInstances>, Fault> {
    let row = |Examined { summary, group, .. }: &mut Examined| {
        Ok(NewInstances {
            summary: text(summary),
            matrix: group.take_shared().map(|shared| text_within(&shared, budget)).transpose()?,
            bodies: group
                .members
                .drain(..)
                .map(|member| text_within(&member, budget))
                .collect::<Result<_, _>>()?,
        })
    };
    let rows: Vec<NewInstances> = instances.iter_mut().map(row).collect::<Result<_, Fault>>()?;
    // The driver copies a text that it is given, and the database copies it again.
    let texts = rows.iter().flat_map(|row| row.matrix.iter().chain(&row.bodies));
    budget.charge(3, texts.map(String::len).max().unwrap_or(0)).map(|()| rows)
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

impl<T> List<T> {
    /// A row that is damaged is named, and takes nothing down with it. `remedy` is for its owner.
    pub(super) fn add(&mut self, id: String, remedy: &str, item: Answer<T>) -> Answer<()> {
        match item {
            Ok(item) => self.items.push(item),
            Err(Problem::Internal(cause)) => {
                tracing::error!(id, "{cause}");
                let detail = format!(
                    "{id} cannot be read from the database, and the service's log has the cause. {remedy}"
                );
                self.unreadable.push(Unreadable { id, detail });
            }
            Err(other) => return Err(other),
        }
        Ok(())
    }
}
