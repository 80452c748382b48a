//! The loop that keeps one thread's lanes full of problems.
//!
//! A row whose guard trips, or which stalls, leaves the lanes and is finished as a single run.

use kernel::products::{MOST_GROUPS, Operands, Prepared};
use kernel::{Aligned, Layout};
use runtime::stopping::{Room, Stop, Verdict};
use runtime::{Inclusion, Prox, Runs, Solved, Term, Until, Workspace};

use super::queue::Queue;
use crate::admission::{Admission, Admitted};
use crate::error::{Error, in_row, input};
use crate::matrix::Stack;
use crate::rows::Rows;
use crate::seat::Seat;
use crate::solutions::Solution;
use crate::term::Terms;

/// The work between two questions to the interrupt, in entries of a matrix: about a millisecond.
const UNINTERRUPTED: usize = 2_000_000;

/// What all threads share.
pub(super) struct Context<'a> {
    pub(super) admission: &'a Admission,
    pub(super) terms: &'a Terms,
    /// There is one of these two.
    pub(super) shared: Option<(&'a Admitted, &'a Prepared)>,
    pub(super) own: Option<&'a dyn Stack>,
    pub(super) rows: &'a Rows<'a>,
    pub(super) multipliers: usize,
    pub(super) until: Until,
    pub(super) queue: &'a Queue<'a>,
}

/// One vector of lanes.
struct Group {
    runs: Runs,
    prox: Prox,
    offset: Aligned,
    lanes: Vec<Lane>,
}

#[derive(Default)]
struct Lane {
    /// It is kept for the next row, if they share their matrix.
    seat: Option<Seat>,
    /// The index of the row that is running.
    row: Option<(usize, Stop)>,
}

struct Worker<'a> {
    context: &'a Context<'a>,
    layout: Layout,
    room: Room,
    solution: Solution,
    /// For single runs, once there is one.
    workspace: Option<Workspace>,
}

/// Runs rows until there are no more.
pub(super) fn run(context: &Context) {
    let (order, cocktail) = (context.terms.prox.dimension(), &context.admission.cocktail);
    let (layout, solution) =
        (Layout::many::<f64>(order), Solution::with_room(order, context.multipliers));
    let mut worker = Worker { context, layout, room: Room::new(order), solution, workspace: None };
    if cocktail.schedule.is_empty() { worker.in_lanes() } else { worker.one_at_a_time() }
}

impl Context<'_> {
    /// Puts the next row in a `seat`. Gives its index, and whether the seat's g has changed.
    fn take(&self, seat: &mut Option<Seat>) -> Option<(usize, bool)> {
        let (index, order) = (self.queue.take()?, self.terms.prox.dimension());
        let mut pose = || -> Result<bool, Error> {
            let admitted = match (self.own, self.shared) {
                (Some(own), _) => {
                    Some(self.admission.admit_row(own.matrix(index), &self.terms.prox, index)?)
                }
                (None, shared) => shared.filter(|_| seat.is_none()).map(|shared| shared.0.clone()),
            };
            if let Some(admitted) = admitted {
                *seat = Some(Seat::new(admitted, self.terms).map_err(input)?);
            }
            let set =
                self.rows.sets.as_ref().filter(|sets| sets.len() > 1).map(|sets| &sets[index]);
            let posed = seat
                .as_mut()
                .map(|seat| seat.pose(&self.rows.row(index, order, order), set, self.terms));
            posed.unwrap_or(Ok(false)).map_err(|fault| input(in_row(index, fault)))
        };
        Some((index, pose().map_err(|error| self.queue.refuse(index, error)).ok()?))
    }

    fn workspace(&self) -> Workspace {
        let cocktail = &self.admission.cocktail;
        Workspace::new(cocktail.plan, &cocktail.schedule, self.terms.prox.dimension())
    }

    fn report(
        &self,
        (index, seat): (usize, &Seat),
        solved: Solved,
        room: &Room,
        solution: &mut Solution,
    ) {
        seat.answer(solved, room, solution);
        let mut solutions = self.queue.solutions();
        solutions.set(index, solution);
        solutions.symmetrised |= seat.is_symmetrised();
    }
}

impl Worker<'_> {
    fn one_at_a_time(&mut self) {
        let (context, mut seat, mut workspace) = (self.context, None, self.context.workspace());
        while let Some(((index, _), seat)) =
            context.take(&mut seat).zip(seat.as_ref()).filter(|_| !context.queue.is_halted())
        {
            let solved = workspace
                .solve(&seat.problem, &seat.task(context.until), &|| context.queue.is_halted());
            context.report((index, seat), solved, &workspace.room, &mut self.solution);
        }
    }

    fn in_lanes(&mut self) {
        let (context, layout) = (self.context, self.layout);
        let mut groups = Vec::new();
        while groups.len() < context.shared.map_or(1, |shared| shared.1.groups()) {
            let (runs, prox) = (
                Runs::new(layout, &context.admission.cocktail.plan),
                context.terms.prox.in_lanes(layout, true),
            );
            let mut group = Group {
                runs,
                prox,
                offset: layout.zeros(),
                lanes: (0..layout.runs).map(|_| Lane::default()).collect(),
            };
            (0..layout.runs).for_each(|lane| self.fill(&mut group, lane));
            if !group.runs.is_busy() {
                break;
            }
            groups.push(group);
        }
        let entries =
            context.shared.map_or(layout.unknowns.pow(2), |shared| shared.0.matrix.stored());
        let (mut work, mut column) = (0, [(); 2].map(|()| vec![0.0; layout.unknowns]));
        while !groups.is_empty() {
            self.evaluate(&mut groups, &mut column);
            let mut has_ended = false;
            for group in &mut groups {
                if group.runs.step(Term::Known(&group.prox)) == Some(true) {
                    (0..layout.runs).for_each(|lane| self.attend(group, lane));
                    has_ended |= !group.runs.is_busy();
                }
            }
            if has_ended {
                groups.retain(|group| group.runs.is_busy());
            }
            work += entries + 100;
            if work > UNINTERRUPTED && {
                work = 0;
                context.queue.is_halted()
            } {
                return;
            }
        }
    }

    fn evaluate(&self, groups: &mut [Group], [point, value]: &mut [Vec<f64>; 2]) {
        let (mut all, count) = (<[Operands; MOST_GROUPS]>::default(), groups.len());
        for (Group { runs, offset, lanes, .. }, operands) in groups.iter_mut().zip(&mut all) {
            let (x, out) = runs.operands();
            for (lane, Lane { seat, row }) in
                lanes.iter().enumerate().filter(|_| self.context.own.is_some())
            {
                match seat.as_ref().filter(|_| row.is_some()) {
                    Some(seat) => {
                        self.layout.read(x, lane, point);
                        seat.problem.evaluate(point, value, &mut Vec::new());
                        self.layout.write(out, lane, value);
                    }
                    None => self.layout.fill(out, lane, 0.0),
                }
            }
            *operands = Operands { x, offset, out };
        }
        if let Some((_, prepared)) = self.context.shared {
            prepared.apply(&mut all[..count]);
        }
    }

    /// Gives a lane the next row, or leaves it at rest.
    fn fill(&mut self, Group { runs, prox, offset, lanes }: &mut Group, lane: usize) {
        let (context, Lane { seat, row }) = (self.context, &mut lanes[lane]);
        let Some(((index, has_new_term), seat)) = context.take(seat).zip(seat.as_ref()) else {
            *row = None;
            self.room.point.fill(0.0);
            self.layout.fill(offset, lane, 0.0);
            return runs.rest(lane, &self.room.point);
        };
        let (problem, plan) = (&seat.problem, &context.admission.cocktail.plan);
        if has_new_term {
            prox.load(lane, problem.term());
        }
        if let Some(affine) = problem.operator().as_affine().filter(|_| context.own.is_none()) {
            self.layout.write(offset, lane, &affine.offset);
        }
        runs.init(lane, &plan.tuple, problem.start());
        *row = Some((index, Stop::new(plan.lipschitz, problem, &seat.task(context.until))));
    }

    /// Looks at a lane's row if it needs that, and replaces one that ends.
    fn attend(&mut self, group: &mut Group, lane: usize) {
        let (context, Group { runs, lanes, .. }) = (self.context, &mut *group);
        let Lane { seat: Some(seat), row: Some((index, stop)) } = &mut lanes[lane] else { return };
        if !runs.watch.needs_look(lane) {
            return;
        }
        let task = seat.task(context.until);
        let posed: (&dyn Inclusion, _) = (&seat.problem, &task);
        match (!runs.watch.has_tripped(lane))
            .then(|| stop.look((runs, lane), posed, &mut self.room, false))
        {
            Some(Verdict::GoOn) => return,
            Some(Verdict::End(ending)) => {
                let solved = stop.finish((runs, lane), posed, &mut self.room, ending);
                context.report((*index, seat), solved, &self.room, &mut self.solution);
            }
            Some(Verdict::Stalled) | None => {
                let workspace = self.workspace.get_or_insert_with(|| context.workspace());
                let solved =
                    workspace.take_over((runs, lane), *stop, posed, &|| context.queue.is_halted());
                context.report((*index, seat), solved, &workspace.room, &mut self.solution);
            }
        }
        self.fill(group, lane);
    }
}
