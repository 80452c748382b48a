//! Affine instances, laid out as the rows of one batch.

use wire::instance::{Group, InstanceBody, VectorsBody};
use wire::matrix::MatrixBody;
use wire::{Fault, Within};

/// The instances, one in each row.
pub(super) struct Rows {
    pub(super) order: usize,
    /// One for all rows, or one for each.
    pub(super) matrices: Vec<wire::matrix::Coordinates>,
    /// The same, if all were given in full.
    pub(super) dense: Option<Vec<f64>>,
    pub(super) offsets: Vec<f64>,
    pub(super) starts: Vec<f64>,
}

impl Rows {
    pub(super) fn new(instances: Vec<InstanceBody>) -> Result<Self, Fault> {
        let (is_shared, mut bodies) = (instances.len() == 1, Vec::new());
        let mut rows = Self {
            order: 0,
            matrices: Vec::new(),
            dense: None,
            offsets: Vec::new(),
            starts: Vec::new(),
        };
        for (index, body) in instances.into_iter().enumerate() {
            let add =
                || {
                    let Group { matrix, members, .. } = Group::new(body)?;
                    for (k, member) in members.into_iter().enumerate() {
                        if k == 0 || !is_shared {
                            let own = member.matrix.clone().or_else(|| matrix.clone());
                            bodies.push(own.ok_or_else(|| {
                                Fault::missing("matrix", "Give M in F(z) = Mz + q.")
                            })?);
                        }
                        rows.add(member)?;
                    }
                    Ok::<_, Fault>(())
                };
            add().within(&format!("instances[{index}]"))?;
        }
        for (row, body) in bodies.iter().enumerate() {
            let is_square = match body {
                MatrixBody::Rows(own) => {
                    own.len() == rows.order && own.iter().all(|row| row.len() == rows.order)
                }
                MatrixBody::Sparse(own) => own.shape == [rows.order; 2],
                MatrixBody::Multiple(_) => false,
            };
            if !is_square {
                let cause = format!(
                    "The matrix of row {row} is not {0} by {0}, as its offset needs. Check its shape.",
                    rows.order
                );
                return Err(Fault::wrong("", cause));
            }
        }
        let in_full = |body: &MatrixBody| {
            if let MatrixBody::Rows(own) = body { Some(own.concat()) } else { None }
        };
        rows.dense = bodies.iter().map(in_full).collect::<Option<Vec<_>>>().map(|all| all.concat());
        if rows.dense.is_none() {
            rows.matrices = bodies.into_iter().filter_map(MatrixBody::into_coordinates).collect();
        }
        Ok(rows)
    }

    fn add(&mut self, member: InstanceBody) -> Result<(), Fault> {
        let offset = match (member.offset, member.rhs) {
            (Some(offset), None) => offset,
            (None, Some(VectorsBody::One(rhs))) => rhs.into_iter().map(|b| 0.0 - b).collect(),
            _ => {
                return Err(Fault::missing(
                    "offset",
                    "A solution depends on it: give one of offset and rhs.",
                ));
            }
        };
        if self.offsets.is_empty() {
            self.order = offset.len();
        }
        let start = member.start.unwrap_or_else(|| vec![0.0; self.order]);
        if [&offset, &start].iter().any(|vector| vector.len() != self.order) {
            let cause = format!(
                "or its start has another length than {}, which the first has. Solve it alone, with --instance.",
                self.order
            );
            return Err(Fault::wrong("offset", cause));
        }
        self.offsets.extend(offset);
        self.starts.extend(start);
        Ok(())
    }
}
