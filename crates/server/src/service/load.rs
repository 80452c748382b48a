//! Reading a class's instances back, for numerical work.

use engine::Facts;
use engine::class::sample;
use engine::needs::Needs;
use store::{ClassRow, InstanceRow, Session};
use wire::instance::{Group, InstanceBody, Shared, Summary};

use crate::problem::{Answer, Problem, stored};

/// A group as it is stored. Parsing it is work for a pool.
pub(crate) struct StoredGroup {
    matrix: Option<String>,
    members: Vec<String>,
    count: usize,
}

impl StoredGroup {
    pub(crate) fn parse(self) -> Answer<Group> {
        let members: Vec<InstanceBody> =
            self.members.iter().map(|body| stored(body)).collect::<Answer<_>>()?;
        let shared = self.matrix.as_deref().map(|text| match members.first() {
            Some(first) if first.is_program() => stored(text).map(Shared::Program),
            Some(_) | None => stored(text).map(Shared::Matrix),
        });
        Ok(Group::of_parts(shared.transpose()?, members, self.count))
    }
}

/// Each run of rows that share a matrix, and each other row alone.
pub(super) fn grouped(rows: &[InstanceRow]) -> impl Iterator<Item = &[InstanceRow]> {
    rows.chunk_by(|a, b| a.matrix_id.is_some() && a.matrix_id == b.matrix_id)
}

/// The group of these `rows`, with the members at `places`. `None` if it has been deleted meanwhile.
pub(super) async fn group(
    session: &mut Session,
    rows: &[InstanceRow],
    places: Vec<usize>,
) -> Answer<Option<StoredGroup>> {
    let bytes = stored::<Summary>(&rows[0].summary)?.memory(1, 0);
    let mut group = StoredGroup { matrix: None, members: Vec::new(), count: rows.len() };
    if let Some(id) = &rows[0].matrix_id {
        let Some(matrix) = session.matrix_body(id, bytes).await? else { return Ok(None) };
        group.matrix = Some(matrix);
    }
    for place in places {
        let Some(body) = session.instance_body(&rows[place].id, bytes).await? else {
            return Ok(None);
        };
        group.members.push(body);
    }
    Ok(Some(group))
}

/// The same with the first `most` members that are left, since any may have been deleted after `rows` were listed.
pub(super) async fn remaining(
    session: &mut Session,
    rows: &[InstanceRow],
    most: usize,
) -> Answer<Option<StoredGroup>> {
    let Some(mut group) = group(session, rows, Vec::new()).await? else { return Ok(None) };
    let bytes = stored::<Summary>(&rows[0].summary)?.memory(1, 0);
    for row in rows {
        group.members.extend(session.instance_body(&row.id, bytes).await?);
        if group.members.len() == most {
            break;
        }
    }
    Ok(Some(group).filter(|own| !own.members.is_empty()))
}

/// See [`Needs::check`].
pub(super) async fn check_needs(
    session: &mut Session,
    class: &ClassRow,
    needs: Needs,
) -> Answer<()> {
    if needs == Needs::default() {
        return Ok(());
    }
    let rows = session.instances(&class.id, 0, i64::MAX).await?;
    let summaries: Vec<Summary> =
        rows.iter().map(|row| stored(&row.summary)).collect::<Answer<_>>()?;
    Ok(needs.check(&summaries)?)
}

/// All that a tuning takes of the instances of one `version`, whose facts these are.
pub(crate) async fn version(
    session: &mut Session,
    class_id: &str,
    version: i64,
    facts: &Facts,
) -> Answer<Vec<StoredGroup>> {
    let gone = || Problem::Conflict("The class was deleted, or lost an instance meanwhile.".into());
    let rows = session.instances_of_version(class_id, version).await?;
    let mut alone =
        session.instance_bodies(class_id, version, facts.constants.memory).await?.into_iter();
    if rows.len() != facts.constants.instances {
        return Err(gone());
    }
    let mut groups = Vec::new();
    for rows in grouped(&rows).collect::<Vec<_>>() {
        let found = if rows[0].matrix_id.is_some() {
            let places = sample(&stored(&rows[0].summary)?, rows.len()).collect();
            group(session, rows, places).await?
        } else {
            alone.next().map(|body| StoredGroup { matrix: None, members: vec![body], count: 1 })
        };
        groups.push(found.ok_or_else(gone)?);
    }
    Ok(groups)
}

pub(crate) fn parse_all(groups: Vec<StoredGroup>) -> Answer<Vec<Group>> {
    groups.into_iter().map(StoredGroup::parse).collect()
}
