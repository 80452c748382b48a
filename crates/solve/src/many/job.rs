//! One call, from its rows to their solutions.

use kernel::products::Prepared;
use runtime::Interrupt;

use super::lanes::{self, Context};
use super::queue::Queue;
use super::threads;
use crate::admission::{Admission, Admitted};
use crate::cocktail::Settings;
use crate::error::{Error, input};
use crate::matrix::Stack;
use crate::rows::Rows;
use crate::solutions::Solutions;
use crate::term::Terms;

/// The rows for which another thread is worth starting, if they are small: those of its lanes.
const FEW_ROWS: usize = 4;
/// Unknowns from which one row is work enough for a thread.
const LARGE: usize = 2000;

#[derive(Clone, Copy)]
pub(crate) enum Matrices<'a> {
    Shared(&'a Admitted, &'a Prepared),
    /// That of each row, which is admitted when the row is taken.
    Own(&'a dyn Stack),
}

pub(crate) struct Job<'a> {
    pub(crate) admission: &'a Admission,
    pub(crate) terms: &'a Terms,
    pub(crate) matrices: Matrices<'a>,
    pub(crate) rows: &'a Rows<'a>,
    /// How many are wanted of each row: as many as it has unknowns, or none.
    pub(crate) multipliers: usize,
}

impl Job<'_> {
    /// `None` if interrupted.
    pub(crate) fn run(
        &self,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<Option<Solutions>, Error> {
        let &Self { admission, terms, matrices, rows, multipliers } = self;
        let (until, order) = (settings.until(&admission.cocktail)?, terms.prox.dimension());
        let count = rows.check(order, order).map_err(input)?;
        terms.check(rows.has_bounds())?;
        let threads =
            settings.thread_count(count.div_ceil(if order < LARGE { FEW_ROWS } else { 1 }));
        let (shared, own) = match matrices {
            Matrices::Shared(admitted, prepared) => (Some((admitted, prepared)), None),
            Matrices::Own(own) => (None, Some(own)),
        };
        let in_hand =
            own.map_or(0, |own| (0..count).map(|row| own.matrix(row).memory()).max().unwrap_or(0));
        let memory = count * (8 * (order + multipliers) + 24) + threads * (1024 * order + in_hand);
        wire::budget::probe(memory).map_err(input)?;
        let queue = Queue::new(Solutions::new(count, order, multipliers), interrupt);
        let context =
            Context { admission, terms, shared, own, rows, multipliers, until, queue: &queue };
        threads::run(threads, &|| lanes::run(&context), &|| queue.is_halted());
        queue.finish()
    }
}
