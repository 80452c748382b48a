//! Affine instances, laid out as batches of rows.

use wire::instance::{Group, InstanceBody, VectorsBody};
use wire::matrix::{Coordinates, MatrixBody};
use wire::set::SetBody;
use wire::{Fault, Within};

pub(super) enum Matrices {
    /// One after another, row by row.
    Dense(Vec<f64>),
    Sparse(Vec<Coordinates>),
}

/// Consecutive instances, one in each row.
pub(super) struct Rows {
    /// How many come before these.
    pub(super) first: usize,
    pub(super) order: usize,
    /// Whether there is one matrix for all, and not one for each.
    pub(super) is_shared: bool,
    pub(super) matrices: Matrices,
    pub(super) mirror: Option<bool>,
    pub(super) offsets: Vec<f64>,
    pub(super) starts: Vec<f64>,
    /// Each row's own, if it has one.
    pub(super) sets: Vec<Option<SetBody>>,
}

/// Instances that share a matrix are a batch of their own, and those between them form stacks. So a
/// matrix is held once, and how a row is run does not depend on the other instances.
pub(super) fn batches(instances: Vec<InstanceBody>) -> Result<Vec<Rows>, Fault> {
    let (mut all, mut count) = (Vec::<Rows>::new(), 0);
    for (index, body) in instances.into_iter().enumerate() {
        let mirror = body.mirror;
        let add = || {
            let Group { mut matrix, members, .. } = Group::new(body)?;
            let is_shared = members.len() > 1;
            for (k, mut member) in members.into_iter().enumerate() {
                let own = member.matrix.take().or_else(|| matrix.take());
                let set = member.set.take().map(|own| *own);
                let (offset, start) = vectors(member, all.first().map(|rows| rows.order))?;
                if k == 0 {
                    let (order, matrices) = (offset.len(), square(own, offset.len())?);
                    let (offsets, starts, sets) = Default::default();
                    let rows = Rows {
                        first: count,
                        order,
                        is_shared,
                        matrices,
                        mirror,
                        offsets,
                        starts,
                        sets,
                    };
                    append(&mut all, rows);
                }
                if let Some(rows) = all.last_mut() {
                    rows.offsets.extend(offset);
                    rows.starts.extend(start);
                    rows.sets.push(set);
                }
                count += 1;
            }
            Ok::<_, Fault>(())
        };
        add().within(&format!("instances[{index}]"))?;
    }
    Ok(all)
}

/// `next` has a matrix, and no rows yet.
fn append(all: &mut Vec<Rows>, mut next: Rows) {
    let stack = all
        .last_mut()
        .filter(|last| !last.is_shared && !next.is_shared && last.mirror == next.mirror);
    match (stack.map(|last| &mut last.matrices), &mut next.matrices) {
        (Some(Matrices::Dense(stack)), Matrices::Dense(own)) => stack.append(own),
        (Some(Matrices::Sparse(stack)), Matrices::Sparse(own)) => stack.append(own),
        _ => all.push(next),
    }
}

fn square(body: Option<MatrixBody>, order: usize) -> Result<Matrices, Fault> {
    match body.ok_or_else(|| Fault::missing("matrix", "Give M in F(z) = Mz + q."))? {
        MatrixBody::Rows(own) if own.len() == order && own.iter().all(|row| row.len() == order) => {
            Ok(Matrices::Dense(own.concat()))
        }
        MatrixBody::Sparse(own) if own.shape == [order; 2] => Ok(Matrices::Sparse(vec![own])),
        MatrixBody::Rows(_) | MatrixBody::Sparse(_) | MatrixBody::Multiple(_) => Err(Fault::wrong(
            "matrix",
            format!("is not {order} by {order}, as its offset needs. Check its shape."),
        )),
    }
}

/// The offset and the start. `order` is that of the instances before.
fn vectors(member: InstanceBody, order: Option<usize>) -> Result<(Vec<f64>, Vec<f64>), Fault> {
    let offset: Vec<f64> = match (member.offset, member.rhs) {
        (Some(offset), None) => offset,
        (None, Some(VectorsBody::One(rhs))) => rhs.into_iter().map(|b| 0.0 - b).collect(),
        _ => {
            let remedy = "A solution depends on it: give one of offset and rhs.";
            return Err(Fault::missing("offset", remedy));
        }
    };
    let order = order.unwrap_or(offset.len());
    let start = member.start.unwrap_or_else(|| vec![0.0; order]);
    if [&offset, &start].iter().any(|vector| vector.len() != order) {
        let cause = format!(
            "or its start has another length than {order}, which the first has. Solve it alone, with --instance."
        );
        return Err(Fault::wrong("offset", cause));
    }
    Ok((offset, start))
}
