//! The dual active-set method of Goldfarb and Idnani. Each `gram` is minus the weighted S.
//!
//! It keeps what the multipliers have moved by apart from what they were, so that a second round refines the first.

use kernel::products::Columns;
use kernel::{Aligned, Each, Simd, with_lanes};

use super::factor::Factor;
use crate::product::zeros;

/// A row depends on the active ones if they leave less than this share of its Sᵢᵢ.
const DEPENDENT: f64 = 1e-12;

/// Of a solve with the factor of so many rows and what goes with it, in multiply-adds. From 45 rows on the factor
/// leaves the first-level cache.
fn factor_work(rows: usize) -> f64 {
    ((if rows < 45 { 2 } else { 4 }) * rows * rows + 50 * rows + 600) as f64
}

/// The most lanes, each of which finds a most violated row among its own.
const LANES: usize = 8;

/// Such a row is a rival from the first of these shares of the largest violation, and enters if it has kept the second of its own.
const RIVAL: (f64, f64) = (0.2, 0.8);

/// The weighted bounds, and the wider ones that a row must break to count as violated.
pub(super) struct Sides<'a> {
    pub(super) bounds: [&'a [f64]; 2],
    pub(super) widened: [&'a [f64]; 2],
}

pub(super) struct Pivots {
    /// The active rows, and what their multipliers have moved by in this round. Both then list the rows whose
    /// multipliers were not 0 before it, and which have been dropped.
    pub(super) rows: Vec<usize>,
    pub(super) moved: Vec<f64>,
    /// For each active row: its multiplier before this round, and 1 at its upper bound or −1 at its lower.
    pub(super) before: Vec<f64>,
    pub(super) signs: Vec<f64>,
    /// The most rows that can be active.
    rank: usize,
    factor: Factor,
    right: Vec<f64>,
    pub(super) values: Aligned,
    /// −∞ for an active row, and otherwise 0.
    mask: Aligned,
    /// Multiply-adds so far.
    pub(super) work: f64,
    /// Since the factor was last empty. Each leaves a little rounding in it.
    pub(super) drops: usize,
}

impl Pivots {
    pub(super) fn new(rows: usize, rank: usize) -> Self {
        let room = || Vec::with_capacity(2 * rank + 1);
        Self {
            rows: Vec::with_capacity(2 * rank + 1),
            moved: room(),
            before: room(),
            signs: room(),
            rank,
            factor: Factor::new(rank),
            right: vec![0.0; rank],
            values: zeros(rows),
            mask: zeros(rows),
            work: 0.0,
            drops: 0,
        }
    }

    pub(super) fn active(&self) -> usize {
        self.signs.len()
    }

    pub(super) fn clear(&mut self) {
        let mask = &mut self.mask[..];
        self.rows.drain(..).for_each(|row| mask[row] = 0.0);
        self.moved.clear();
        self.before.clear();
        self.signs.clear();
        self.factor.clear();
        self.drops = 0;
    }

    /// Begins a round from the present multipliers. Unless it `is_refinement`, it is one from y = 0, with them as its guess.
    pub(super) fn begin_round(&mut self, is_refinement: bool) {
        self.rows.truncate(self.active());
        self.moved.truncate(self.active());
        for (before, moved) in self.before.iter_mut().zip(&mut self.moved) {
            let y = *before + *moved;
            (*before, *moved) = if is_refinement { (y, 0.0) } else { (0.0, y) };
        }
    }

    /// Solves for the `row`'s entries of S, and gives what the active rows leave of its diagonal, if it is independent.
    #[inline]
    fn pivot(&mut self, gram: &Columns, row: usize) -> Option<f64> {
        let (column, active) = (gram.column(row), self.active());
        self.right
            .iter_mut()
            .zip(&self.rows[..active])
            .for_each(|(to, &other)| *to = -column[other]);
        self.work += self.factor.share() * factor_work(active);
        let pivot = -column[row] - self.factor.solve(&self.right);
        (pivot > (-DEPENDENT * column[row]).max(0.0) && active < self.rank).then_some(pivot)
    }

    #[inline]
    fn add(&mut self, row: usize, (sign, size): (f64, f64), pivot: f64) {
        let place = self.active();
        self.factor.add(pivot);
        self.rows.push(row);
        self.moved.push(sign * size);
        let last = self.rows.len() - 1;
        self.rows.swap(place, last);
        self.moved.swap(place, last);
        self.before.push(0.0);
        self.signs.push(sign);
        self.mask[row] = f64::NEG_INFINITY;
    }

    fn remove(&mut self, place: usize) {
        let last = self.active() - 1;
        self.mask[self.rows[place]] = 0.0;
        self.factor.remove(place);
        self.rows.swap(place, last);
        self.moved.swap(place, last);
        self.right.swap(place, last);
        self.signs.swap_remove(place);
        self.moved[last] = -self.before.swap_remove(place);
        if self.moved[last] == 0.0 {
            self.rows.swap_remove(last);
            self.moved.swap_remove(last);
        }
        self.work += 2.5 * factor_work(last);
        self.drops += 1;
    }

    /// Makes a row active with the multiplier y, unless it depends on those that are.
    pub(super) fn guess(&mut self, gram: &Columns, row: usize, y: f64) {
        if let Some(pivot) = self
            .pivot(gram, row)
            .filter(|&pivot| pivot > -100.0 * DEPENDENT * gram.column(row)[row])
        {
            self.add(row, (y.signum(), y.abs()), pivot);
        }
    }

    /// Moves the active multipliers by `direction` times the factor's solution, as far as `most` or until one is 0.
    /// Gives how far, and the place of that one.
    #[inline]
    fn advance(&mut self, direction: f64, most: f64) -> (f64, Option<usize>) {
        let (mut length, mut blocking, solution) =
            (most, None, &self.factor.solution[..self.signs.len()]);
        for (place, ((&step, &sign), (&before, &moved))) in
            solution.iter().zip(&self.signs).zip(self.before.iter().zip(&self.moved)).enumerate()
        {
            let (size, fall) = (sign * (before + moved), -sign * direction * step);
            if (size < length * fall) & (fall > 0.0) {
                (length, blocking) = ((size / fall).max(0.0), Some(place));
            }
        }
        if length.is_finite() {
            self.moved
                .iter_mut()
                .zip(solution)
                .for_each(|(moved, step)| *moved += length * direction * step);
        }
        (length, blocking)
    }

    /// The rows' values, given those with no multiplier moved.
    #[inline]
    fn evaluate(&mut self, gram: &Columns, free: &[f64]) {
        gram.apply_chosen(free, (&self.rows, &self.moved), &mut self.values);
        self.work += (self.values.len() * (self.rows.len() + 6)) as f64;
    }

    /// Brings the active rows to their bounds, and drops those whose multipliers would change sign on the way.
    fn hold(&mut self, gram: &Columns, free: &[f64], bounds: [&[f64]; 2]) {
        let bound =
            |own: &Self, place: usize| bounds[usize::from(own.signs[place] > 0.0)][own.rows[place]];
        for place in (0..self.active()).rev() {
            if bound(self, place).is_infinite() {
                self.remove(place);
            }
        }
        self.evaluate(gram, free);
        for place in 0..self.active() {
            self.right[place] = self.values[self.rows[place]] - bound(self, place);
        }
        loop {
            self.factor.solve(&self.right);
            self.work += factor_work(self.active());
            let (length, Some(place)) = self.advance(1.0, 1.0) else { return };
            self.right.iter_mut().for_each(|gap| *gap *= 1.0 - length);
            self.remove(place);
        }
    }

    /// Leaves in `rivals` each lane's largest violation, and its row.
    #[inline]
    fn most_violated(&self, [lower, upper]: [&[f64]; 2], rivals: &mut [Each; 2]) -> Option<usize> {
        with_lanes!(s: f64 => {
            let (mut index, mut worst, mut chosen) = (s.load(&Each::counting()), s.zero(), s.zero());
            let rows = s.vectors(&self.values).iter().zip(s.vectors(&self.mask));
            for ((&value, &mask), (&lower, &upper)) in rows.zip(s.vectors(lower).iter().zip(s.vectors(upper))) {
                let violation = s.add(s.native_max(s.sub(lower, value), s.sub(value, upper)), mask);
                chosen = s.select(s.less(worst, violation), index, chosen);
                (worst, index) = (s.native_max(violation, worst), s.add(index, s.splat(s.width() as f64)));
            }
            s.store(&mut rivals[0], worst);
            s.store(&mut rivals[1], chosen);
            let most = s.simd.reduce_max_f64s(worst);
            let chosen = s.simd.reduce_max_f64s(s.select(s.less(worst, s.splat(most)), s.zero(), chosen));
            (most > 0.0).then_some(chosen as u32 as usize)
        })
    }

    /// Pivots until no row is violated. Gives whether that came before `most` work, and before rows that contradict each other.
    pub(super) fn settle(
        &mut self,
        gram: &Columns,
        free: &[f64],
        sides: &Sides,
        most: f64,
    ) -> bool {
        if self.active() > 0 {
            self.hold(gram, free, sides.bounds);
        }
        let mut rivals = [Each::all(0.0); 2];
        loop {
            self.evaluate(gram, free);
            let Some(row) = self.most_violated(sides.widened, &mut rivals) else { return true };
            let beyond = |[lower, upper]: [&[f64]; 2], row: usize, value: f64| {
                let (below, above) = (lower[row] - value, value - upper[row]);
                if above > below { (1.0, above) } else { (-1.0, below) }
            };
            let (sign, violation) = beyond(sides.bounds, row, self.values[row]);
            if !self.enter(gram, row, (sign, violation), most) {
                return false;
            }
            // Where the values of all rows cost as much as half a pivot, the rivals are tried without them.
            let is_costly =
                (2 * self.values.len() * self.rows.len()) as f64 > factor_work(self.active());
            for lane in 0..if is_costly { LANES } else { 0 } {
                let (earlier, row) = (rivals[0].get(lane), rivals[1].get(lane) as usize);
                if earlier <= RIVAL.0 * violation || self.mask[row] != 0.0 {
                    continue;
                }
                let (column, terms) = (gram.column(row), self.rows.iter().zip(&self.moved));
                let now = beyond(
                    sides.bounds,
                    row,
                    terms.fold(free[row], |sum, (&other, moved)| sum + column[other] * moved),
                );
                self.work += 12.0 * self.rows.len() as f64;
                if now.1 > RIVAL.1 * earlier && !self.enter(gram, row, now, most) {
                    return false;
                }
            }
        }
    }

    /// Makes a violated row active, and drops those that are in its way. Gives whether it could.
    #[inline]
    fn enter(
        &mut self,
        gram: &Columns,
        row: usize,
        (sign, mut violation): (f64, f64),
        most: f64,
    ) -> bool {
        let mut size = 0.0;
        loop {
            let pivot = self.pivot(gram, row);
            let (length, blocking) =
                self.advance(-sign, pivot.map_or(f64::INFINITY, |pivot| violation / pivot));
            (size, violation) = (size + length, violation - length * pivot.unwrap_or(0.0));
            match (blocking, pivot) {
                _ if self.work > most || !size.is_finite() => return false,
                (Some(place), _) => self.remove(place),
                (None, Some(pivot)) => break self.add(row, (sign, size), pivot),
                (None, None) => return false,
            }
        }
        true
    }
}
