//! Whether a point solves a program. This is tested entry by entry on the user's own data, and trusts no solver.

use kernel::{Aligned, Lanes, Simd, with_lanes};

use runtime::vector::range;

use crate::floors::Floors;
use crate::posed::{Point, Posed};
use crate::product::zeros;
use crate::{Model, Structure};

/// What the last test computed.
pub(crate) struct Residuals {
    /// Whether its point was small enough to compute them.
    pub(crate) are_known: bool,
    /// Ax, less y/w in a soft row.
    pub(crate) rows: Aligned,
    /// Mx + q + Aᵀy.
    pub(crate) gradient: Aligned,
    /// The squared norms of that and of the rows' distances from where they should be.
    pub(crate) squares: [f64; 2],
    /// The largest entries of x, y and q.
    pub(crate) sizes: [f64; 3],
    pull: Aligned,
    /// The multipliers of the rows that have bounds.
    held: Aligned,
}

/// The largest magnitude, or a NaN.
#[inline(always)]
fn largest<S: Simd>(s: Lanes<S, f64>, values: &[f64]) -> f64 {
    let (mut most, mut poison) = (s.zero(), s.zero());
    for &x in s.vectors(values) {
        (most, poison) = (s.native_max(most, s.abs(x)), s.add(poison, s.sub(x, x)));
    }
    s.simd.reduce_max_f64s(most) + s.sum(poison)
}

impl Residuals {
    pub(crate) fn new(structure: &Structure) -> Self {
        Self {
            are_known: false,
            squares: [0.0; 2],
            sizes: [0.0; 3],
            rows: zeros(structure.rows()),
            gradient: zeros(structure.unknowns()),
            pull: zeros(structure.unknowns()),
            held: zeros(structure.rows()),
        }
    }

    /// The least tolerance at which the point counts as solved, accurately enough to compare with `tolerance`.
    pub(crate) fn test(
        &mut self,
        model: &Model,
        posed: &Posed,
        point: &Point,
        tolerance: f64,
    ) -> f64 {
        let Model { structure, products, floors, .. } = model;
        let (Point { x, y, z }, n, m) = (point, structure.unknowns(), structure.rows());
        let [x_size, y_size, q_size] =
            with_lanes!(s: f64 => [largest(s, x), largest(s, y), largest(s, &posed.offset)]);
        self.sizes = [x_size, y_size, q_size];
        self.are_known = x_size < 1e120 && y_size < 1e120;
        if !self.are_known {
            return f64::INFINITY;
        }
        // With nothing to minimise there is no scale, and any feasible point will do.
        let l1 = posed.term.as_ref().map_or(0.0, |term| range(term.l1()).1);
        let floor = Some(floors.largest_entry.max(q_size).max(l1).min(1.0))
            .filter(|&own| own > 0.0)
            .unwrap_or(1.0);
        let [of_rows, of_matrix, of_pull] = floors.rounding;
        products.rows.apply(x, &mut self.rows);
        products.matrix.apply(x, &mut self.gradient);
        products.columns.apply(y, &mut self.pull);
        // The multipliers of a term that is no box are tested by its prox.
        if !z.is_empty() {
            self.held[..structure.bounded].copy_from_slice(&y[..structure.bounded]);
        }
        let mut error = self.measure(floors, posed, y, floor);
        // Where rounding could decide, the sums are taken again in twice the precision.
        let rounding = (of_rows * x_size).max((of_matrix * x_size + of_pull * y_size) / floor);
        if error + rounding > tolerance && error <= tolerance + rounding {
            structure.rows.apply_closely(&[], &x[..n], &mut self.rows[..m]);
            structure.matrix.apply_closely(&[], &x[..n], &mut self.gradient[..n]);
            products.transposed.apply_closely(&[], &y[..m], &mut self.pull[..n]);
            error = self.measure(floors, posed, y, floor);
        }
        let Some(term) = &posed.term else { return error };
        let (y, size) = (&y[structure.bounded..m], |all: &[f64]| {
            all.iter().fold(0.0, |most, x| x.abs().max(most))
        });
        let step = (1.0 + size(z)) / (floor + size(y));
        self.pull.iter_mut().zip(z.iter().zip(y)).for_each(|(to, (z, y))| *to = z + step * y);
        term.apply(step, &mut self.pull[..n]);
        let gaps = z
            .iter()
            .zip(x.iter().zip(self.pull.iter()))
            .map(|(z, (x, again))| (z - x).abs().max((z - again).abs()) / (1.0 + z.abs()));
        gaps.fold(error, |most, gap| if gap.is_nan() { f64::INFINITY } else { most.max(gap) })
    }

    /// From the three products, which are finite.
    fn measure(&mut self, floors: &Floors, posed: &Posed, y: &[f64], floor: f64) -> f64 {
        with_lanes!(s: f64 => {
            let y = if posed.term.is_some() { &self.held[..] } else { y };
            let (zero, far) = (s.zero(), s.splat(1e100));
            let (mut worst, mut gaps, mut gradients) = (zero, zero, zero);
            let sides = s.vectors(&posed.lower).iter().zip(s.vectors(&posed.upper));
            let rows = s.vectors(&floors.rows).iter().zip(s.vectors(&floors.softness)).zip(s.vectors(y));

            for ((value, (&lower, &upper)), ((&floor, &softness), &y)) in s.vectors_mut(&mut self.rows).iter_mut().zip(sides).zip(rows) {
                *value = s.mul_from(softness, y, *value);

                let (below, above) = (s.sub(lower, *value), s.sub(*value, upper));
                // A multiplier needs its row at the bound that it pushes from.
                let below = s.select(s.less(y, zero), s.abs(below), below);
                let above = s.select(s.less(zero, y), s.abs(above), above);
                let (gap, bound) = (s.native_max(s.native_max(below, above), zero), s.select(s.less(above, below), lower, upper));
                worst = s.native_max(worst, s.div(gap, s.add(floor, s.native_min(s.abs(bound), far))));
                gaps = s.mul_add(gap, gap, gaps);
            }
            let terms = s.vectors(&posed.offset).iter().zip(s.vectors(&self.pull));
            for (gradient, (&offset, &pull)) in s.vectors_mut(&mut self.gradient).iter_mut().zip(terms) {
                let size = s.native_max(s.abs(*gradient), s.native_max(s.abs(offset), s.abs(pull)));
                *gradient = s.add(s.add(*gradient, offset), pull);
                worst = s.native_max(worst, s.div(s.abs(*gradient), s.add(s.splat(floor), size)));
                gradients = s.mul_add(*gradient, *gradient, gradients);
            }
            self.squares = [s.sum(gradients), s.sum(gaps)];
            // Only the larger of a row's two gaps was divided, and its other bound may be nearer to 0 by that gap.
            let worst = s.simd.reduce_max_f64s(worst);
            worst * (1.0 + 2.0 * worst.min(1.0))
        })
    }
}
