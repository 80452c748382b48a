//! The g of a solver's problems: its own, and what a row makes of it.

use constraints::description::Term;
use runtime::{Prox, Set};
use wire::coverage::term_of;
use wire::set::{SetBody, SetType, TermBody};
use wire::{Fault, Within};

use crate::error::{Error, input};
use crate::rows::Row;

#[derive(Clone)]
pub(crate) struct Terms {
    pub(crate) body: TermBody,
    /// In the user's unknowns. It has room for a row's bounds wherever a row may have any.
    pub(crate) prox: Prox,
    /// Whether the guarantee covers it, and whether it covers it with any bounds.
    is_covered: bool,
    covers_bounds: Result<bool, Error>,
}

const NO_SET: &str = "Give the set, or its bounds.";

impl Terms {
    /// With no set in the `body`, each row must bring bounds. `covers` says whether the guarantee covers such a g.
    pub(crate) fn new(
        covers: &dyn Fn(Term) -> Result<bool, Error>,
        body: TermBody,
        order: usize,
    ) -> Result<Self, Error> {
        let free = SetBody::of(SetType::Free);
        let prox =
            prox_of(&body.with_set(body.set.as_ref().unwrap_or(&free)).map_err(input)?, order)
                .map_err(input)?;
        let covers_bounds = match term_of(&prox) {
            _ if prox.blocks() > 0 => Err(input(Fault::wrong(
                "",
                "Bounds take the place of a box, and the set is no box. Give a set for each problem.",
            ))),
            Term::Zero | Term::Indicator => covers(Term::Indicator),
            Term::Convex => covers(Term::Convex),
        };
        let is_covered = covers(term_of(&prox))?;
        let has_box = body.set.as_ref().is_some_and(SetBody::has_box);
        let may_have_bounds = if prox.blocks() > 0 { has_box } else { covers_bounds.is_ok() };
        Ok(Self {
            body,
            prox: if may_have_bounds { prox.with_room_for_bounds() } else { prox },
            is_covered,
            covers_bounds,
        })
    }

    /// Refuses rows that have bounds where there can be none, or that lack them where there must be some.
    pub(crate) fn check(&self, has_bounds: bool) -> Result<(), Error> {
        match has_bounds {
            true => self.covers_bounds.clone().map(drop),
            false => self.body.known_set(NO_SET).map(drop).map_err(input),
        }
    }

    /// Makes `prox`, which is like its own, that of a row with this `set`. Gives whether the guarantee covers it.
    pub(crate) fn of_row(
        &self,
        row: &Row,
        set: Option<&SetBody>,
        prox: &mut Prox,
    ) -> Result<bool, Fault> {
        match set {
            Some(set) => {
                let own = prox_of(&self.body.with_set(set)?, prox.dimension())?;
                if own.is_constrained() && !(prox.blocks() > 0 || self.covers_bounds.is_ok()) {
                    let cause = "has bounds, and the guarantee is for a free set. Tune a cocktail for it, or force the run.";
                    return Err(Fault::wrong("set", cause));
                }
                prox.assign(&own, None)
            }
            None => prox.assign(&self.prox, None),
        }
        let has_bounds = row.lower.is_some() || row.upper.is_some();
        if has_bounds {
            prox.set_bounds(row.lower, row.upper)?;
        }
        Ok(self.is_covered
            && !((has_bounds || set.is_some())
                && self.covers_bounds == Ok(false)
                && prox.is_constrained()))
    }
}

fn prox_of(set: &Set, order: usize) -> Result<Prox, Fault> {
    Prox::new(set, order).within("matrix")
}
