//! Instances that share one matrix.

use std::sync::Arc;

use problems::Problem;
use runtime::{Set, check_vector};
use serde::Serialize;

use super::affine::Affine;
use super::{BoundsBody, InstanceBody, InstanceType, VectorsBody};
use crate::matrix::MatrixBody;
use crate::set::NumbersBody;
use crate::{Fault, Limits, Within};

/// What one entry of a class's list stands for.
#[derive(Clone, Debug)]
pub struct Group {
    /// The matrix that the members share, and so lack. Without it there is one member, or they are linear programs.
    pub matrix: Option<MatrixBody>,
    /// Programs share these two as well, even if there is only one.
    pub constraints: Option<MatrixBody>,
    pub soft: Option<NumbersBody>,
    /// At least one. Each is a single instance.
    pub members: Vec<InstanceBody>,
    /// How many members there were before any were left out.
    pub count: usize,
}

/// What a group's members share, as it is stored.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Shared {
    Matrix(MatrixBody),
    /// A program with only its `matrix`, `constraints` and `soft`.
    Program(Box<InstanceBody>),
}

impl InstanceBody {
    /// Its lists of vectors, by name.
    fn lists(&self) -> impl Iterator<Item = (&'static str, &Vec<Vec<f64>>)> {
        let rhs = self.rhs.as_ref().and_then(|rhs| match rhs {
            VectorsBody::Many(rows) => Some(rows),
            VectorsBody::One(_) => None,
        });
        [("offsets", self.offsets.as_ref()), ("rhs", rhs), ("starts", self.starts.as_ref())]
            .into_iter()
            .filter_map(|(name, rows)| Some((name, rows?)))
    }

    /// The instances that its lists make.
    pub fn listed(&self) -> usize {
        self.lists()
            .map(|list| list.1.len())
            .chain(self.sets.as_ref().map(Vec::len))
            .chain(self.lower.iter().chain(&self.upper).filter_map(BoundsBody::listed))
            .max()
            .unwrap_or(1)
    }

    fn check_lists(&self) -> Result<(), Fault> {
        if self.is_program() {
            self.check_program()?;
        } else {
            self.takes(if self.r#type == InstanceType::Affine { Affine::MEMBERS } else { &[] })?;
        }
        let given = [self.offset.is_some(), self.offsets.is_some(), self.rhs.is_some()];
        if given.into_iter().filter(|&is_given| is_given).count() > 1 {
            let name = if self.rhs.is_some() { "rhs" } else { "offsets" };
            return Err(Fault::wrong(
                name,
                "is given beside another offset. Keep one of offset, offsets and rhs.",
            ));
        }
        if self.start.is_some() && self.starts.is_some() {
            return Err(Fault::wrong("starts", "is given beside start. Keep one of them."));
        }
        if let Some(sets) = self
            .sets
            .as_ref()
            .filter(|sets| self.set.is_some() || sets.len() != self.listed().max(1))
        {
            let cause = format!(
                "has {} sets for {} instances. Give one for each, or only set for all.",
                sets.len(),
                self.listed()
            );
            return Err(Fault::wrong("sets", cause));
        }
        let order = self.matrix.as_ref().and_then(MatrixBody::shape).map(|shape| shape[0]);
        for (name, rows) in self.lists() {
            if rows.is_empty() || rows.len() != self.listed() {
                let (own, most) = (rows.len(), self.listed().max(1));
                let cause = format!(
                    "has {own} vectors, but {most} are needed. Give one for each instance."
                );
                return Err(Fault::wrong(name, cause));
            }
            let size = order.unwrap_or(rows[0].len());
            for (k, row) in rows.iter().enumerate() {
                check_vector(&format!("{name}[{k}]"), row, size)?;
            }
        }
        Ok(())
    }
}

impl Group {
    pub fn new(mut body: InstanceBody) -> Result<Self, Fault> {
        if body.lists().next().is_none() && body.sets.is_none() && !body.is_program() {
            return Ok(Self::of_parts(None, vec![body], 1));
        }
        body.check_lists()?;
        let (count, matrix) = (body.listed(), body.matrix.take());
        if !body.is_program() {
            super::body::needed("matrix", matrix.as_ref())?;
        }
        let rhs = match body.rhs.take_if(|rhs| matches!(rhs, VectorsBody::Many(_))) {
            Some(VectorsBody::Many(rows)) => Some(rows),
            Some(VectorsBody::One(_)) | None => None,
        };
        let [mut offsets, mut rhs, mut starts] =
            [body.offsets.take(), rhs, body.starts.take()].map(|rows| rows.into_iter().flatten());
        let mut sets = body.sets.take().into_iter().flatten();
        let member = |k| InstanceBody {
            lower: body.lower.as_mut().map(|bounds| bounds.deal(k)),
            upper: body.upper.as_mut().map(|bounds| bounds.deal(k)),
            set: sets.next().map(Box::new).or_else(|| body.set.clone()),
            offset: offsets.next().or_else(|| body.offset.clone()),
            rhs: rhs.next().map(VectorsBody::One).or_else(|| body.rhs.clone()),
            start: starts.next().or_else(|| body.start.clone()),
            ..InstanceBody::of(body.r#type)
        };
        let members = (0..count).map(member).collect();
        Ok(Self { matrix, constraints: body.constraints, soft: body.soft, members, count })
    }

    /// The inverse of [`Self::take_shared`].
    pub fn of_parts(shared: Option<Shared>, members: Vec<InstanceBody>, count: usize) -> Self {
        let (matrix, constraints, soft) = match shared {
            None => (None, None, None),
            Some(Shared::Matrix(matrix)) => (Some(matrix), None, None),
            Some(Shared::Program(own)) => (own.matrix, own.constraints, own.soft),
        };
        Self { matrix, constraints, soft, members, count }
    }

    /// Leaves only the members.
    pub fn take_shared(&mut self) -> Option<Shared> {
        if !self.has_programs() {
            return self.matrix.take().map(Shared::Matrix);
        }
        Some(Shared::Program(Box::new(InstanceBody {
            matrix: self.matrix.take(),
            constraints: self.constraints.take(),
            soft: self.soft.take(),
            ..InstanceBody::of(InstanceType::Program)
        })))
    }

    /// With only the members at these ascending `places`.
    pub fn only(self, places: impl IntoIterator<Item = usize>) -> Self {
        let mut places = places.into_iter().peekable();
        let members =
            self.members.into_iter().enumerate().filter(|(k, _)| places.next_if_eq(k).is_some());
        Self { members: members.map(|member| member.1).collect(), ..self }
    }

    /// Of the first `most` members, where the first is at `place` in its class's list.
    pub fn problems(
        &self,
        most: usize,
        set: &Set,
        place: usize,
        limits: &Limits,
    ) -> Result<Vec<Problem>, Fault> {
        if self.has_programs() {
            return Err(super::problem::no_operator());
        }
        let shared = self.matrix.as_ref().map(|matrix| matrix.build(limits).map(Arc::new));
        let shared = shared.transpose().within("matrix")?;
        let problem = |(k, member): (usize, &InstanceBody)| match &shared {
            None => member.problem(set, place, limits),
            Some(matrix) => {
                member.on_its_set(Affine::of(member)?.with_matrix(matrix.clone(), place + k)?, set)
            }
        };
        self.members.iter().take(most).enumerate().map(problem).collect()
    }
}
