//! The loop that keeps one thread's lanes full.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};
use runtime::vector::distance;
use runtime::{BLOW_UP, Ending};

use super::group::Group;
use super::products::{self, Operator, Own, Panels};
use super::prox::{CLAMP, FREE, SHRINK, Term};
use super::sliced::SlicedProduct;
use super::termination::{Look, Occupant, Verdict, weights};
use super::tiled::TiledProduct;
use super::{Ended, Job, Matrices, OwnMatrix, Rows};
use crate::real::Lanes;

/// The work between two questions to the interrupt, in entries of a matrix: about a millisecond.
const UNINTERRUPTED: usize = 2_000_000;

/// Runs rows until there are no more. `None` if interrupted.
pub fn drain<'a>(job: &Job, rows: &mut dyn Rows<'a>) -> Option<()> {
    let (term, operator) = (&Term::new(job.prox, job.cold.len()), &Operator::new(job.matrices));
    match term.kind {
        FREE => Arch::new().dispatch(Drain::<FREE> { job, term, operator, rows }),
        CLAMP => Arch::new().dispatch(Drain::<CLAMP> { job, term, operator, rows }),
        _ => Arch::new().dispatch(Drain::<SHRINK> { job, term, operator, rows }),
    }
}

struct Drain<'j, 'a, const KIND: u8> {
    job: &'j Job<'j>,
    term: &'j Term<'j>,
    operator: &'j Operator<'j>,
    rows: &'j mut dyn Rows<'a>,
}

/// A group with its rows. The vectors hold squares of residuals.
struct Seats<'a, S: Simd> {
    group: Group<S>,
    occupants: Vec<Option<Occupant<'a>>>,
    least: S::f64s,
    /// A least residual of at most this needs a look. Negative in an empty lane.
    wanted: S::f64s,
    /// The guard trips above these, of the least residual and of the latest.
    allowed: S::f64s,
    blown: S::f64s,
    /// The count of evaluations at which each lane needs a look in any case, and the first of them.
    due: Vec<u64>,
    first_due: u64,
    has_arrivals: bool,
    is_active: bool,
}

#[inline(always)]
fn gather<S: Simd>(s: Lanes<S, f64>, from: &[S::f64s], lane: usize, to: &mut [f64]) {
    for (one, all) in to.iter_mut().zip(from) {
        *one = s.get(all, lane);
    }
}

impl<'a, S: Simd> Seats<'a, S> {
    /// (x, room for w∘Mx) at z if `at_z`, and else at h.
    #[inline(always)]
    fn operands(&mut self, at_z: bool) -> (&[f64], &mut [f64]) {
        let Group { z, f_z, h, f_h, .. } = &mut self.group;
        if at_z {
            (cast_slice(z), cast_slice_mut(f_z))
        } else {
            (cast_slice(h), cast_slice_mut(f_h))
        }
    }

    /// Gives a lane the next row, or leaves it at rest.
    #[inline(always)]
    fn fill(
        &mut self,
        s: Lanes<S, f64>,
        (lane, now): (usize, u64),
        job: &Job,
        rows: &mut dyn Rows<'a>,
        spare: Option<OwnMatrix>,
    ) {
        let row = rows.take(spare);
        for (vector, value) in [
            (&mut self.wanted, -1.0),
            (&mut self.least, f64::INFINITY),
            (&mut self.allowed, f64::INFINITY),
            (&mut self.blown, f64::INFINITY),
        ] {
            s.set(vector, lane, value);
        }
        self.due[lane] = if row.is_some() { now + 1 } else { u64::MAX };
        match &row {
            Some(row) => {
                let best = row.progress.as_ref().map_or(&row.start, |own| &own.best);
                let mut start = best.clone();
                if let Some(progress) = &row.progress {
                    job.prox.apply(0.0, &mut start);
                    s.set(&mut self.least, lane, progress.least_residual.powi(2));
                }
                self.group.load(s, lane, [&start, best, row.offset, weights(job, row).0]);
                self.has_arrivals = true;
            }
            None => self.group.rest(s, lane, job.cold),
        }
        self.occupants[lane] = row.map(|row| Occupant::new(job, row, now));
        self.is_active = self.occupants.iter().any(Option::is_some);
    }

    /// Notes r(z₀) of the rows that have just made their first iteration.
    #[inline(always)]
    fn greet(&mut self, s: Lanes<S, f64>, job: &Job, first: S::f64s) {
        for (lane, occupant) in self.occupants.iter_mut().enumerate() {
            let Some(occupant) = occupant.as_mut().filter(|own| own.first_residual.is_none())
            else {
                continue;
            };
            let square = s.get(&first, lane);
            occupant.first_residual = Some(square.sqrt());
            s.set(&mut self.least, lane, square);
            if let Some(guard) = job.guard {
                s.set(&mut self.allowed, lane, guard.allowance.powi(2) * square);
                s.set(&mut self.blown, lane, BLOW_UP.powi(2) * square);
            }
        }
        self.has_arrivals = false;
    }

    /// Looks at the rows that need it, and replaces those that end.
    #[inline(always)]
    fn attend(
        &mut self,
        s: Lanes<S, f64>,
        (latest, now): (S::f64s, u64),
        job: &Job,
        rows: &mut dyn Rows<'a>,
        [best, point]: &mut [Vec<f64>; 2],
    ) {
        self.group.settle(s, job);
        for lane in 0..self.occupants.len() {
            let Some(occupant) = &mut self.occupants[lane] else { continue };
            let (least, latest) = (s.get(&self.least, lane), s.get(&latest, lane));
            let holds = least <= s.get(&self.allowed, lane) && latest <= s.get(&self.blown, lane);
            if holds && now < self.due[lane] && least > s.get(&self.wanted, lane) {
                continue;
            }
            gather(s, &self.group.best, lane, best);
            let (least, has_tripped) = (least.sqrt(), job.guard.is_some() && !holds);
            let ended = match occupant.look(job, Look { now, best, least, latest, has_tripped }) {
                Verdict::GoOn { residual, evaluations } => {
                    s.set(&mut self.wanted, lane, residual * residual);
                    self.due[lane] = now + evaluations;
                    continue;
                }
                Verdict::End(ending, mut error_bound) => {
                    point.copy_from_slice(best);
                    if ending != Ending::Converged && job.guard.is_none() {
                        gather(s, &self.group.z, lane, point);
                        match distance(point, best) {
                            gap if job.until.gives_answer(ending, gap, error_bound) => {
                                error_bound += gap
                            }
                            _ => point.copy_from_slice(best),
                        }
                    }
                    job.prox.apply(0.0, point);
                    Ended::Solved {
                        point,
                        error_bound,
                        evaluations: occupant.evaluations(now),
                        ending,
                        has_tripped,
                    }
                }
                Verdict::Tripped => occupant.tripped(now, least, best.clone()),
                Verdict::Delicate => Ended::Delicate,
            };
            rows.end(occupant.row.index, ended);
            let spare = occupant.row.own.take();
            self.fill(s, (lane, now), job, rows, spare);
        }
        self.first_due = self.due.iter().copied().min().unwrap_or(u64::MAX);
    }
}

/// w∘Mx in every lane that has a row.
#[inline(always)]
fn evaluate<S: Simd>(
    simd: S,
    operator: &Operator,
    all: &mut [Seats<S>],
    at_z: bool,
    used: &mut [(usize, f64)],
) {
    match operator {
        Operator::Packed(matrix, values) => {
            let (x, out) = all[0].operands(at_z);
            products::packed(simd, (matrix, values), x, out);
        }
        Operator::Sliced(matrix) => {
            let (x, out) = all[0].operands(at_z);
            Simd::vectorize(simd, SlicedProduct { matrix, x, out });
        }
        Operator::Tiled(matrix) => {
            let (x, out) = all[0].operands(at_z);
            Simd::vectorize(simd, TiledProduct { matrix, x, out });
        }
        Operator::Panels(panels) => {
            let mut active =
                all.iter_mut().filter(|own| own.is_active).map(|own| own.operands(at_z));
            match (active.next(), active.next(), active.next()) {
                (Some(a), Some(b), Some(c)) => {
                    Simd::vectorize(simd, Panels { panels, operands: [a, b, c] })
                }
                (Some(a), Some(b), None) => {
                    Simd::vectorize(simd, Panels { panels, operands: [a, b] })
                }
                (Some(a), None, _) => Simd::vectorize(simd, Panels { panels, operands: [a] }),
                (None, ..) => {}
            }
        }
        Operator::Own => {
            let Seats { group: Group { z, f_z, h, f_h, .. }, occupants, .. } = &mut all[0];
            let (x, out) = if at_z {
                (cast_slice(z), cast_slice_mut(f_z))
            } else {
                (cast_slice(h), cast_slice_mut(f_h))
            };
            for (lane, occupant) in occupants.iter().enumerate() {
                if let Some(OwnMatrix { columns, weights, .. }) =
                    occupant.as_ref().and_then(|own| own.row.own.as_ref())
                {
                    Simd::vectorize(simd, Own { columns, weights, lane, x, out, used });
                }
            }
        }
    }
}

impl<const KIND: u8> WithSimd for Drain<'_, '_, KIND> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        let Self { job, term, operator, rows } = self;
        let (s, width, n) = (Lanes::<S, f64>::new(simd), Lanes::<S, f64>::WIDTH, job.cold.len());
        let mut all = Vec::new();
        for _ in 0..operator.groups() {
            let (group, zero, occupants) = (
                Group::new(s, n, term.blocks.len()),
                s.splat(0.0),
                (0..width).map(|_| None).collect(),
            );
            let (due, first_due) = (vec![0; width], 0);
            let mut seats = Seats {
                group,
                occupants,
                least: zero,
                wanted: zero,
                allowed: zero,
                blown: zero,
                due,
                first_due,
                has_arrivals: false,
                is_active: false,
            };
            for lane in 0..width {
                seats.fill(s, (lane, 0), job, rows, None);
            }
            all.push(seats);
        }
        let (each, has_extra_point) = (job.parameters.evaluations(), job.has_extra_point());
        let decay =
            s.splat(job.guard.map_or(1.0, |guard| guard.rate_per_evaluation.powi(each as i32)));
        let entries = if let Matrices::Shared { matrix, .. } = job.matrices {
            matrix.stored()
        } else {
            n * n
        };
        let (mut used, mut points) = (vec![(0, 0.0); n], [vec![0.0; n], vec![0.0; n]]);
        let (mut now, mut work) = (0, 0);
        while all.iter().any(|seats| seats.is_active) {
            if each == 2 || !has_extra_point {
                evaluate(simd, operator, &mut all, true, &mut used);
            }
            if has_extra_point {
                for seats in all.iter_mut().filter(|own| own.is_active) {
                    seats.group.extend::<KIND>(s, job, term);
                }
                evaluate(simd, operator, &mut all, false, &mut used);
            }
            now += u64::from(each);
            for seats in all.iter_mut().filter(|own| own.is_active) {
                // With one evaluation, the first is at the start.
                let mut first = None;
                if seats.has_arrivals && each == 2 {
                    first = Some(seats.group.first_residual::<KIND>(s, job, term));
                }
                let latest = seats.group.advance::<KIND>(s, job, term);
                if seats.has_arrivals {
                    seats.greet(s, job, first.unwrap_or(latest));
                }
                seats.group.improved = s.less(latest, seats.least);
                seats.least = s.select(seats.group.improved, latest, seats.least);
                seats.allowed = s.mul(seats.allowed, decay);
                let holds =
                    s.and(s.at_most(seats.least, seats.allowed), s.at_most(latest, seats.blown));
                let is_quiet = s.and(holds, s.less(seats.wanted, seats.least));
                if now >= seats.first_due || s.any(simd.not_m64s(is_quiet)) {
                    seats.attend(s, (latest, now), job, rows, &mut points);
                }
            }
            work += entries + 100;
            if work > UNINTERRUPTED {
                work = 0;
                if (job.interrupt)() {
                    return None;
                }
            }
        }
        Some(())
    }
}
