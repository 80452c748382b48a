//! A condensed program in one metric, whose rows are all multiplied by the roots of their weights.

use std::sync::Arc;

use kernel::Aligned;
use kernel::products::{Columns, TOGETHER};
use linalg::Mat;

use super::Condensed;
use crate::optimality::Residuals;
use crate::posed::{Given, Point, Posed};
use crate::product::{padded, zeros};

pub(crate) struct Weighted {
    pub(crate) condensed: Arc<Condensed>,
    /// Of the inequalities.
    pub(crate) roots: Vec<f64>,
    /// −S̃, if there are to be pivots, and (I + S̃)⁻¹, if there are to be evaluations.
    pub(crate) gram: Columns,
    pub(crate) resolvent: Columns,
}

/// The solution with the multipliers of the inequalities held as they are.
pub(crate) struct Free {
    /// The entries of its right side other than 0, and their places.
    right: Vec<f64>,
    places: Vec<usize>,
    /// What that adds to x and to the multipliers of the equalities, with room for the inequalities. Then the same
    /// once y has moved too.
    step: Aligned,
    total: Aligned,
    all_rows: Aligned,
    /// The steps of the programs that come next, last first, each with whether it has the inequalities.
    ahead: Vec<(Aligned, bool)>,
    waiting: usize,
    together: Vec<[f64; TOGETHER]>,
    /// The weighted inequalities there.
    pub(crate) values: Aligned,
}

impl Weighted {
    /// `None` if the weights are so extreme that the resolvent is not finite.
    pub(crate) fn new(
        condensed: &Arc<Condensed>,
        weights: &[f64],
        has_pivots: bool,
        has_evaluations: bool,
    ) -> Option<Self> {
        let (mut gram, m) = (condensed.weighted_gram(weights), condensed.inequalities.len());
        let filled = |own: &Mat, sign: f64| {
            Columns::from_fn(padded(m), m, |i, j| if i < m { sign * own[(i, j)] } else { 0.0 })
        };
        let mut own = Self {
            roots: condensed.inequalities.iter().map(|&i| weights[i].sqrt()).collect(),
            gram: if has_pivots { filled(&gram, -1.0) } else { Columns::default() },
            resolvent: Columns::default(),
            condensed: condensed.clone(),
        };
        if has_evaluations {
            (0..m).for_each(|i| gram[(i, i)] += 1.0);
            own.resolvent = filled(&Some(gram.inverse()).filter(Mat::is_finite)?, 1.0);
        }
        Some(own)
    }
}

impl Free {
    pub(crate) fn new(condensed: &Condensed) -> Self {
        let structure = &condensed.model.structure;
        let order = structure.unknowns() + condensed.equalities.len();
        Self {
            right: vec![0.0; order],
            places: vec![0; order],
            step: zeros(padded(order) + padded(condensed.inequalities.len())),
            total: zeros(order),
            all_rows: zeros(structure.rows()),
            ahead: vec![
                (zeros(padded(order) + padded(condensed.inequalities.len())), false);
                TOGETHER
            ],
            waiting: 0,
            together: vec![[0.0; TOGETHER]; order],
            values: zeros(condensed.inequalities.len()),
        }
    }

    /// Of the linear solve.
    pub(super) fn order(&self) -> usize {
        self.right.len()
    }

    /// Whether a right side with so many entries gives the inequalities for less work than a product with A does.
    fn is_direct(&self, condensed: &Condensed, entries: usize) -> bool {
        ((entries * self.values.len()) as f64) < condensed.model.products.rows_work + 200.0
    }

    /// Takes the first step of each of the next programs at once, where the matrix is too large for the first-level cache.
    /// They must then be solved from 0 in their order, or else be forgotten.
    pub(crate) fn anticipate(&mut self, condensed: &Condensed, next: &[Given; TOGETHER]) {
        let structure = &condensed.model.structure;
        let is_whole =
            |own: &Given| own.lower.len() == structure.bounded || condensed.equalities.is_empty();
        if self.total.len() * self.order() < 2048 || !next.iter().all(is_whole) {
            return;
        }
        let (n, mut count, mut entries) = (structure.unknowns(), 0, [0; TOGETHER]);
        let mut note = |place: usize, all: [f64; TOGETHER]| {
            (self.together[count], self.places[count]) = (all, place);
            if all.iter().fold(0, |bits, x| bits | x.to_bits() << 1) != 0 {
                count += 1;
                entries
                    .iter_mut()
                    .zip(all)
                    .for_each(|(entries, x)| *entries += usize::from(x != 0.0));
            }
        };
        (0..n).for_each(|j| note(j, next.each_ref().map(|own| -own.offset[j])));
        (n..)
            .zip(&condensed.equalities)
            .for_each(|(place, &i)| note(place, next.each_ref().map(|own| own.lower[i])));
        let are_direct = entries.map(|entries| self.is_direct(condensed, entries));
        let length = if are_direct.contains(&true) { self.step.len() } else { self.total.len() };
        let [d, c, b, a] = &mut self.ahead[..] else { return };
        [a.1, b.1, c.1, d.1] = are_direct;
        condensed.solve.apply_together(
            (&self.places[..count], &self.together),
            [a, b, c, d].map(|own| &mut own.0[..length]),
        );
        self.waiting = TOGETHER;
    }

    pub(crate) fn forget(&mut self) {
        self.waiting = 0;
    }

    /// Gives whether the step has the inequalities.
    fn take_step(
        &mut self,
        condensed: &Condensed,
        posed: &Posed,
        residuals: Option<&Residuals>,
    ) -> bool {
        if self.waiting > 0 && residuals.is_none() {
            self.waiting -= 1;
            std::mem::swap(&mut self.step, &mut self.ahead[self.waiting].0);
            return self.ahead[self.waiting].1;
        }
        let (gradient, lower) =
            (residuals.map_or(&posed.offset[..], |own| &own.gradient), &posed.lower[..]);
        let (before, n) =
            (residuals.map(|own| &own.rows[..]), condensed.model.structure.unknowns());
        let (right, places, mut count) = (&mut self.right[..], &mut self.places[..], 0);
        let mut note = |place: usize, entry: f64| {
            (right[count], places[count]) = (entry, place);
            count += usize::from(entry != 0.0);
        };
        gradient[..n].iter().enumerate().for_each(|(j, x)| note(j, -x));
        (n..)
            .zip(&condensed.equalities)
            .for_each(|(place, &i)| note(place, lower[i] - before.map_or(0.0, |own| own[i])));
        let is_direct = self.is_direct(condensed, count);
        let length = if is_direct { self.step.len() } else { self.total.len() };
        condensed.solve.apply_chosen(
            &[],
            (&self.places[..count], &self.right),
            &mut self.step[..length],
        );
        is_direct
    }

    /// From x = 0 and y = 0, or from the point that has these `residuals`.
    pub(crate) fn solve(
        &mut self,
        weighted: &Weighted,
        posed: &Posed,
        residuals: Option<&Residuals>,
    ) {
        let (condensed, top) = (&*weighted.condensed, self.total.len());
        if !self.take_step(condensed, posed, residuals) {
            let (step, rows) = self.step.split_at_mut(top);
            condensed.model.products.rows.apply(step, &mut self.all_rows);
            let all = &self.all_rows[..];
            rows.iter_mut().zip(&condensed.inequalities).for_each(|(to, &i)| *to = all[i]);
        }
        if let Some(before) = residuals.map(|own| &own.rows[..]) {
            self.step[top..]
                .iter_mut()
                .zip(&condensed.inequalities)
                .for_each(|(to, &i)| *to += before[i]);
        }
        self.values
            .iter_mut()
            .zip(self.step[top..].iter().zip(&weighted.roots))
            .for_each(|(to, (value, root))| *to = root * value);
    }

    /// Moves x and the multipliers of the equalities, given what the `chosen` multipliers of the inequalities moved by.
    pub(crate) fn move_point(
        &mut self,
        condensed: &Condensed,
        chosen: (&[usize], &[f64]),
        point: &mut Point,
    ) {
        condensed.lift.apply_chosen(&self.step, chosen, &mut self.total);
        let (of_unknowns, of_equalities) =
            self.total.split_at(condensed.model.structure.unknowns());
        point.x.iter_mut().zip(of_unknowns).for_each(|(x, step)| *x += step);
        let y = &mut point.y[..];
        condensed.equalities.iter().zip(of_equalities).for_each(|(&i, step)| y[i] += step);
    }
}
