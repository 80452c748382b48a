//! The finish of a condensed program: rounds of pivots, each from the residuals of the one before.

use kernel::{Aligned, with_lanes};

use super::pivots::{Pivots, Sides};
use super::{Free, Weighted};
use crate::posed::Point;
use crate::product::zeros;
use crate::trial::Trial;

/// A row counts as violated from this share of what the test allows, so that x is far more accurate than the test asks.
const SLACK: f64 = 1e-3;

/// A factor that has had so many rows dropped is not kept for the next program.
const MOST_DROPS: usize = 500;

/// Rounds that have not halved the error. Those of a regularised program may walk along a face for a while.
const IDLE_ROUNDS: [usize; 2] = [2, 30];

pub(crate) struct Finisher {
    pivots: Pivots,
    /// The weighted floors of the test.
    floors: Aligned,
    widened: [Aligned; 2],
    /// Guessed multipliers with their rows, and then room for the unweighted ones.
    guesses: Vec<(f64, usize)>,
    plain: Vec<f64>,
    /// Whether the active rows are those of the last solution.
    is_settled: bool,
}

impl Finisher {
    pub(crate) fn new(Weighted { condensed, roots, .. }: &Weighted) -> Self {
        let (m, mut floors) = (roots.len(), zeros(roots.len()));
        for ((to, &i), root) in floors.iter_mut().zip(&condensed.inequalities).zip(roots) {
            // An affine problem has no floor, since its tolerance is relative.
            *to = if condensed.model.structure.is_affine() {
                0.0
            } else {
                root * condensed.model.floors.rows[i]
            };
        }
        Self {
            pivots: Pivots::new(m, condensed.rank()),
            floors,
            widened: [zeros(m), zeros(m)],
            guesses: Vec::with_capacity(m),
            plain: Vec::with_capacity(2 * m + 1),
            is_settled: false,
        }
    }

    pub(crate) fn forget(&mut self) {
        self.is_settled = false;
    }

    /// Takes the active rows of the last solution as the guess, with their factor. Gives whether there are any to take.
    pub(crate) fn resume(&mut self) -> bool {
        self.pivots.work = 0.0;
        self.pivots.begin_round(false);
        self.is_settled && self.pivots.drops < MOST_DROPS
    }

    /// Takes the rows whose weighted `multipliers` are not 0, the largest first.
    pub(crate) fn guess(&mut self, weighted: &Weighted, multipliers: impl Iterator<Item = f64>) {
        self.pivots.clear();
        self.pivots.work = 0.0;
        self.guesses.clear();
        self.guesses.extend(
            multipliers
                .zip(0..weighted.roots.len())
                .filter(|own| own.0 != 0.0 && own.0.is_finite()),
        );
        self.guesses.sort_unstable_by_key(|own| std::cmp::Reverse(own.0.abs().to_bits()));
        self.guesses.iter().for_each(|&(y, row)| self.pivots.guess(&weighted.gram, row, y));
    }

    /// Gives whether the `trial` accepted a point within so many `evaluations`. `free` has been solved from 0.
    pub(crate) fn run(
        &mut self,
        (weighted, free): (&Weighted, &mut Free),
        bounds: [&[f64]; 2],
        evaluations: f64,
        trial: &mut Trial,
    ) -> bool {
        let (share, most) =
            (SLACK * trial.tolerance, evaluations.min(trial.left()) * trial.evaluation_work);
        with_lanes!(s: f64 => {
            for ((widened, bounds), sign) in self.widened.iter_mut().zip(bounds).zip([-share, share]) {
                for (to, (&bound, &floor)) in s.vectors_mut(widened).iter_mut().zip(s.vectors(bounds).iter().zip(s.vectors(&self.floors))) {
                    *to = s.mul_add(s.splat(sign), s.add(floor, s.abs(bound)), bound);
                }
            }
        });
        let condensed = &*weighted.condensed;
        trial.point.x.fill(0.0);
        trial.point.y.fill(0.0);
        let (mut least, mut idle) = (f64::INFINITY, 0);
        self.is_settled = loop {
            let sides = Sides { bounds, widened: [&self.widened[0], &self.widened[1]] };
            if !self.pivots.settle(&weighted.gram, &free.values, &sides, most) {
                break false;
            }
            self.write(weighted, free, trial.point);
            trial.snap();
            let excess = trial.test();
            if excess <= 1.0 {
                break true;
            }
            (least, idle) = if excess < least / 2.0 { (excess, 0) } else { (least, idle + 1) };
            self.pivots.work += 2.0 * condensed.model.products.work
                + (free.order() * (free.order() + self.pivots.active())) as f64;
            if idle >= IDLE_ROUNDS[usize::from(condensed.is_regularised)]
                || self.pivots.work > most
                || !trial.has_residuals()
            {
                break false;
            }
            free.solve(weighted, trial.posed, Some(trial.residuals));
            self.pivots.begin_round(true);
        };
        trial.spend(self.pivots.work.min(most));
        self.is_settled
    }

    fn write(
        &mut self,
        Weighted { condensed, roots, .. }: &Weighted,
        free: &mut Free,
        point: &mut Point,
    ) {
        let Pivots { rows, moved, before, signs, .. } = &self.pivots;
        self.plain.clear();
        self.plain.extend(rows.iter().zip(moved).map(|(&row, moved)| roots[row] * moved));
        free.move_point(condensed, (rows, &self.plain), point);
        let y = &mut point.y[..];
        rows[signs.len()..].iter().for_each(|&row| y[condensed.inequalities[row]] = 0.0);
        for ((&row, moved), (before, sign)) in rows.iter().zip(moved).zip(before.iter().zip(signs))
        {
            y[condensed.inequalities[row]] = roots[row] * sign * (sign * (before + moved)).max(0.0);
        }
    }
}
