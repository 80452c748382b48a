//! 0 ∈ Mx + q + Aᵀ∂g(Ax), where g holds lower ≤ Ax ≤ upper.

use std::sync::Arc;

use problems::random;
use program::{Program, Structure, read_bounds};
use runtime::{Prox, Set, check_vector};

use super::{BoundsBody, Group, InstanceBody, InstanceType};
use crate::matrix::MatrixBody;
use crate::members::only;
use crate::set::NumbersBody;
use crate::{Fault, Limits, Within};

const MEMBERS: &[&str] = &[
    "matrix",
    "offset",
    "offsets",
    "constraints",
    "lower",
    "upper",
    "soft",
    "mirror",
    "set",
    "sets",
];

impl InstanceBody {
    pub fn is_program(&self) -> bool {
        self.r#type == InstanceType::Program
    }

    /// Refuses what a program does not take, and lists of bounds that are not one for each instance.
    pub(super) fn check_program(&self) -> Result<(), Fault> {
        only("an instance of type program", MEMBERS, self.present())?;
        let needed = self.listed().max(1);
        for (name, bounds) in [("lower", &self.lower), ("upper", &self.upper)] {
            let listed = bounds.as_ref().and_then(BoundsBody::listed);
            if let Some(own) = listed.filter(|&own| own != needed) {
                let cause = format!(
                    "has {own} vectors, but there are {needed} instances. Give one vector for all, or a list with one for each."
                );
                return Err(Fault::wrong(name, cause));
            }
        }
        Ok(())
    }

    /// One member's `lower` and `upper` for so many `rows`, with an infinity for each that is none.
    pub fn bounds(&self, rows: usize) -> Result<[Vec<f64>; 2], Fault> {
        let numbers = |name: &str, given: &Option<BoundsBody>, none: f64| match given {
            None => Ok(vec![none]),
            Some(BoundsBody::All(bound)) => Ok(vec![*bound]),
            Some(BoundsBody::Each(bounds)) => {
                check_length(name, bounds.len(), rows)?;
                Ok(bounds.iter().map(|bound| bound.unwrap_or(none)).collect())
            }
            Some(BoundsBody::Many(_)) => {
                Err(Fault::wrong(name, "is a list of vectors. Give one instance."))
            }
        };
        let given = [
            numbers("lower", &self.lower, f64::NEG_INFINITY)?,
            numbers("upper", &self.upper, f64::INFINITY)?,
        ];
        let [mut lower, mut upper] = [vec![0.0; rows], vec![0.0; rows]];
        read_bounds([&given[0], &given[1]], [&mut lower, &mut upper])?;
        Ok([lower, upper])
    }
}

fn check_length(name: &str, length: usize, rows: usize) -> Result<(), Fault> {
    if length == rows {
        return Ok(());
    }
    let cause = format!(
        "has length {length}, but there are {rows} rows. Give one number, or one for each row of constraints, or without those for each unknown."
    );
    Err(Fault::wrong(name, cause))
}

impl Group {
    pub fn has_programs(&self) -> bool {
        self.members.first().is_some_and(InstanceBody::is_program)
    }

    /// Of a group of programs: the unknowns, and the rows that have `lower` and `upper`.
    pub fn sizes(&self) -> Result<(usize, usize), Fault> {
        let [matrix, constraints] =
            [&self.matrix, &self.constraints].map(|own| own.as_ref().and_then(MatrixBody::shape));
        let offset = self.members.first().and_then(|first| first.offset.as_ref());
        let unknowns = match (matrix, offset) {
            (Some([order, _]), _) => order,
            (None, Some(offset)) if offset.is_empty() => {
                return Err(Fault::wrong("offset", "is empty. Give a cost for each unknown."));
            }
            (None, Some(offset)) => offset.len(),
            (None, None) => {
                let remedy = "A program without a matrix is linear, and needs its costs.";
                return Err(Fault::missing("offset", remedy));
            }
        };
        Ok((unknowns, constraints.map_or(unknowns, |shape| shape[0])))
    }

    /// Whether both are programs with the same matrices and soft rows, so that one group could hold them all.
    pub fn shares_structure(&self, other: &Self) -> bool {
        self.has_programs()
            && other.has_programs()
            && self.sizes() == other.sizes()
            && (&self.matrix, &self.constraints, &self.soft)
                == (&other.matrix, &other.constraints, &other.soft)
    }

    /// None, one for all rows, or one for each.
    pub fn soft_weights(&self) -> Result<Vec<f64>, Fault> {
        Ok(match &self.soft {
            None => Vec::new(),
            Some(NumbersBody::All(weight)) => vec![*weight],
            Some(NumbersBody::Each(weights)) => {
                check_length("soft", weights.len(), self.sizes()?.1)?;
                if let Some(row) = weights.iter().position(Option::is_none) {
                    let cause = "is null. Give a weight, or 0 for a hard row.";
                    return Err(Fault::wrong(format!("soft[{row}]"), cause));
                }
                weights.iter().flatten().copied().collect()
            }
        })
    }

    /// The first `most` members, which share one structure. `set` is the class's, with its l1 term.
    pub fn programs(&self, most: usize, set: &Set, limits: &Limits) -> Result<Vec<Program>, Fault> {
        self.each_program(most, set, limits)?.collect()
    }

    /// As [`Self::programs`], made one at a time.
    pub(super) fn each_program(
        &self,
        most: usize,
        set: &Set,
        limits: &Limits,
    ) -> Result<impl Iterator<Item = Result<Program, Fault>>, Fault> {
        if !self.has_programs() {
            return Err(Fault::wrong("type", "is not program. Give a program."));
        }
        let build = |name: &str, body: &Option<MatrixBody>| {
            body.as_ref().map(|own| own.build(limits)).transpose().within(name)
        };
        let matrix = build("matrix", &self.matrix)?.map(Arc::new);
        let constraints = build("constraints", &self.constraints)?;
        let ((unknowns, rows), members) =
            (self.sizes()?, &self.members[..most.min(self.members.len())]);
        limits.check_shape(rows, unknowns, 0)?;

        let term = move |member: &InstanceBody| {
            Ok::<_, Fault>(Prox::new(member.own_set(set)?.as_ref().unwrap_or(set), unknowns)?)
        };
        // The first set may have no finite bound where a later one has, and then the term still needs its rows.
        let has_own_sets = members.iter().any(|member| member.set.is_some());
        let candidates = members.iter().take(if has_own_sets { usize::MAX } else { 1 });
        let shared_term = (candidates.enumerate())
            .map(|(k, member)| term(member).map_err(|fault| self.of_member(fault, k)))
            .find(|own| !own.as_ref().is_ok_and(Prox::is_identity))
            .transpose()?;
        let has_own_terms = has_own_sets && shared_term.is_some();
        let soft = self.soft_weights()?;
        let structure =
            Arc::new(Structure::new(unknowns, matrix, constraints.as_ref(), &soft, shared_term)?);

        let program = move |k: usize, member: &InstanceBody| {
            let offset = member.offset.clone().unwrap_or_else(|| random::offset(unknowns, k));
            check_vector("offset", &offset, unknowns)?;
            let [lower, upper] = member.bounds(rows)?;
            let term = has_own_terms.then(|| term(member)).transpose()?;
            Ok(Program { structure: structure.clone(), offset, lower, upper, term })
        };
        let members = members.iter().enumerate();
        Ok(members
            .map(move |(k, member)| program(k, member).map_err(|fault| self.of_member(fault, k))))
    }

    /// Says which member has the `fault`, if there are many.
    fn of_member(&self, mut fault: Fault, k: usize) -> Fault {
        if self.count > 1 {
            fault.cause += &format!(" That is in instance {k} of {}, counting from 0.", self.count);
        }
        fault
    }
}
