//! A condensed program in one metric, whose rows are all multiplied by the roots of their weights.

use std::sync::Arc;

use kernel::Aligned;
use kernel::products::Columns;
use linalg::Mat;

use super::Condensed;
use crate::optimality::Residuals;
use crate::posed::{Point, Posed};
use crate::product::{padded, zeros};

pub(crate) struct Weighted {
    pub(crate) condensed: Arc<Condensed>,
    /// Of the inequalities.
    pub(crate) roots: Vec<f64>,
    /// S̃, if there are to be pivots, and (I + S̃)⁻¹, if there are to be evaluations.
    pub(crate) gram: Columns,
    pub(crate) resolvent: Columns,
}

/// The solution with the multipliers of the inequalities held as they are.
pub(crate) struct Free {
    right: Vec<f64>,
    /// What that adds to x and to the multipliers of the equalities, and the same once y has moved too.
    step: Aligned,
    total: Aligned,
    all_rows: Aligned,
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
        let filled = |own: &Mat| {
            Columns::from_fn(padded(m), m, |i, j| if i < m { own[(i, j)] } else { 0.0 })
        };
        let mut own = Self {
            roots: condensed.inequalities.iter().map(|&i| weights[i].sqrt()).collect(),
            gram: if has_pivots { filled(&gram) } else { Columns::default() },
            resolvent: Columns::default(),
            condensed: condensed.clone(),
        };
        if has_evaluations {
            (0..m).for_each(|i| gram[(i, i)] += 1.0);
            own.resolvent = filled(&Some(gram.inverse()).filter(Mat::is_finite)?);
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
            step: zeros(order),
            total: zeros(order),
            all_rows: zeros(structure.rows()),
            values: zeros(condensed.inequalities.len()),
        }
    }

    /// Of the linear solve.
    pub(super) fn order(&self) -> usize {
        self.right.len()
    }

    /// From x = 0 and y = 0, or from the point that has these `residuals`.
    pub(crate) fn solve(
        &mut self,
        weighted: &Weighted,
        posed: &Posed,
        residuals: Option<&Residuals>,
    ) {
        let condensed = &*weighted.condensed;
        let (of_unknowns, of_equalities) =
            self.right.split_at_mut(condensed.model.structure.unknowns());
        let (gradient, lower) =
            (residuals.map_or(&posed.offset[..], |own| &own.gradient), &posed.lower[..]);
        let before = residuals.map_or(&[][..], |own| &own.rows);
        let before = |i: usize| before.get(i).copied().unwrap_or(0.0);
        of_unknowns.iter_mut().zip(gradient).for_each(|(to, x)| *to = -x);
        of_equalities
            .iter_mut()
            .zip(&condensed.equalities)
            .for_each(|(to, &i)| *to = lower[i] - before(i));
        condensed.solve.apply(&[], &self.right, &mut self.step);
        condensed.model.products.rows.apply(&self.step, &mut self.all_rows);
        let all = &self.all_rows[..];
        for ((to, &i), root) in
            self.values.iter_mut().zip(&condensed.inequalities).zip(&weighted.roots)
        {
            *to = root * (all[i] + before(i));
        }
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
