//! The vectors of one problem, and of many.

use std::sync::Arc;

use runtime::{MAX_MAGNITUDE, check_vector};
use wire::set::SetBody;
use wire::{Fault, Within, json};

use crate::error::{Error, in_row, input};

/// What sets one problem apart from the others of a [`crate::Solver`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub(crate) offset: &'a [f64],
    pub(crate) lower: Option<&'a [f64]>,
    pub(crate) upper: Option<&'a [f64]>,
    pub(crate) start: Option<&'a [f64]>,
    pub(crate) is_warm: bool,
}

impl<'a> Row<'a> {
    /// With this q, the solver's own bounds, and its last solution as the start.
    pub fn new(offset: &'a [f64]) -> Self {
        Self { offset, lower: None, upper: None, start: None, is_warm: true }
    }

    /// One bound for all, or one for each row of the constraints, or with no constraints for each unknown.
    pub fn lower(self, lower: &'a [f64]) -> Self {
        Self { lower: Some(lower), ..self }
    }

    /// Like [`Self::lower`].
    pub fn upper(self, upper: &'a [f64]) -> Self {
        Self { upper: Some(upper), ..self }
    }

    /// Where the run starts.
    pub fn start(self, start: &'a [f64]) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Whether a run that is given no start takes the last solution.
    pub fn warm(self, is_warm: bool) -> Self {
        Self { is_warm, ..self }
    }

    pub(crate) fn check(&self, order: usize) -> Result<(), Fault> {
        check_vector("offset", self.offset, order)?;
        Ok(self.start.map_or(Ok(()), |start| check_vector("start", start, order))?)
    }
}

/// Many such problems, one in each row.
#[derive(Clone, Debug)]
pub struct Rows<'a> {
    pub(crate) offsets: &'a [f64],
    starts: Option<&'a [f64]>,
    lower: Option<&'a [f64]>,
    upper: Option<&'a [f64]>,
    /// One for all rows, or one for each.
    pub(crate) sets: Option<Arc<[SetBody]>>,
}

impl<'a> Rows<'a> {
    /// `offsets` holds one q after another.
    pub fn new(offsets: &'a [f64]) -> Self {
        Self { offsets, starts: None, lower: None, upper: None, sets: None }
    }

    /// A start for each row, laid out like the offsets. By default each start is cold.
    pub fn starts(self, starts: &'a [f64]) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// As [`Row::lower`], or one such vector after another, one for each row.
    pub fn lower(self, lower: &'a [f64]) -> Self {
        Self { lower: Some(lower), ..self }
    }

    /// Like [`Self::lower`].
    pub fn upper(self, upper: &'a [f64]) -> Self {
        Self { upper: Some(upper), ..self }
    }

    /// A JSON list of one set for all rows, or of one for each. They may differ only in their numbers.
    pub fn sets_json(self, sets: &str) -> Result<Self, Error> {
        let sets: Vec<SetBody> = json::parse(sets.as_bytes()).within("set").map_err(input)?;
        for (row, set) in sets.iter().enumerate() {
            set.build()
                .and_then(|_| set.check_like(&sets[0], "the set of row 0"))
                .within("set")
                .map_err(|fault| input(in_row(row, fault)))?;
        }
        Ok(Self { sets: Some(sets.into()), ..self })
    }

    pub(crate) fn has_bounds(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// Gives their count, for problems of so many unknowns and `bounds`.
    pub(crate) fn check(&self, order: usize, bounds: usize) -> Result<usize, Fault> {
        if order == 0 || !self.offsets.len().is_multiple_of(order) {
            let cause = format!(
                "has {} numbers, which are no whole rows of {order}. Give one for each unknown.",
                self.offsets.len()
            );
            return Err(Fault::wrong("offsets", cause));
        }
        let count = self.offsets.len() / order;
        if self.starts.is_some_and(|starts| starts.len() != self.offsets.len()) {
            return Err(Fault::wrong(
                "starts",
                "has another shape than offsets. Give one start for each row.",
            ));
        }
        for (name, given) in [("lower", self.lower), ("upper", self.upper)] {
            if let Some(length) =
                given.map(<[f64]>::len).filter(|own| ![1, bounds, count * bounds].contains(own))
            {
                let cause = format!(
                    "has {length} numbers. Give one, or {bounds}, or {bounds} for each of the {count} rows."
                );
                return Err(Fault::wrong(name, cause));
            }
        }
        if let Some(sets) = self.sets.as_ref().filter(|sets| sets.len() != 1 && sets.len() != count)
        {
            let cause = format!(
                "is a list of {}, and there are {count} rows. Give one set for all, or one for each.",
                sets.len()
            );
            return Err(Fault::wrong("set", cause));
        }
        for (name, values) in
            [("offsets", self.offsets), ("starts", self.starts.unwrap_or_default())]
        {
            if values.iter().fold(true, |is_sound, x| is_sound & (x.abs() <= MAX_MAGNITUDE)) {
                continue;
            }
            for (row, vector) in values.chunks_exact(order).enumerate() {
                check_vector(&format!("{name}[{row}]"), vector, order)
                    .map_err(|error| in_row(row, error))?;
            }
        }
        Ok(count)
    }

    /// The one at `index`, of rows that have been checked and have no constraints.
    pub(crate) fn only(&self, index: usize, order: usize) -> Self {
        let Row { offset, lower, upper, start, .. } = self.row(index, order, order);
        let sets = self
            .sets
            .as_ref()
            .map(|sets| sets.get(index).or(sets.first()).into_iter().cloned().collect());
        Self { offsets: offset, starts: start, lower, upper, sets }
    }

    /// Of rows that have been checked.
    pub(crate) fn row(&self, index: usize, order: usize, bounds: usize) -> Row<'a> {
        let own = |all: &'a [f64], width: usize| {
            if all.len() > width.max(1) { &all[index * width..][..width] } else { all }
        };
        Row {
            offset: own(self.offsets, order),
            lower: self.lower.map(|all| own(all, bounds)),
            upper: self.upper.map(|all| own(all, bounds)),
            start: self.starts.map(|all| own(all, order)),
            is_warm: false,
        }
    }
}
