//! Whether a point solves a program. This is tested entry by entry on the user's own data, and trusts no solver.

use kernel::{Aligned, Lanes, Simd, with_lanes};

use crate::posed::{Point, Posed};
use crate::product::zeros;
use crate::{Model, Structure};

/// What the tolerance is relative to where all else is 0.
pub(crate) struct Floors {
    /// min(1, ‖Aᵢ‖∞), and 1 for a row of zeros.
    pub(crate) rows: Aligned,
    softness: Aligned,
    largest_entry: f64,
    /// How far rounding can move an entry of Ax over its floor, of Mx and of Aᵀy, if no entry of x or y is above 1.
    rounding: [f64; 3],
}

/// What the last test computed.
pub(crate) struct Residuals {
    /// Whether its point was small enough to compute them.
    pub(crate) are_known: bool,
    /// Ax, less y/w in a soft row.
    pub(crate) rows: Aligned,
    /// Mx + q + Aᵀy.
    pub(crate) gradient: Aligned,
    pull: Aligned,
    /// The multipliers of the rows that have bounds.
    held: Aligned,
}

impl Floors {
    pub(crate) fn new(structure: &Structure) -> Self {
        let (n, m) = (structure.unknowns(), structure.rows());
        let (mut rows, mut softness, mut largest_entry) = (zeros(m), zeros(m), 0.0_f64);
        let mut sums = [vec![(0.0, 1.0); m], vec![(0.0, 1.0); n], vec![(0.0, 1.0); n]];
        let add = |sum: &mut (f64, f64), x: f64| *sum = (sum.0 + x.abs(), sum.1 + 1.0);
        structure.rows.for_each_entry(|i, j, x| {
            rows[i] = rows[i].max(x.abs().min(1.0));
            add(&mut sums[0][i], x);
            add(&mut sums[2][j], x);
        });
        structure.matrix.for_each_entry(|i, _, x| {
            largest_entry = largest_entry.max(x.abs());
            add(&mut sums[1][i], x);
        });
        rows.iter_mut().filter(|floor| **floor == 0.0).for_each(|floor| *floor = 1.0);
        sums[0].iter_mut().zip(rows.iter()).for_each(|(sum, floor)| sum.0 /= floor);
        softness[..m].copy_from_slice(&structure.softness);
        let rounding = sums.map(|own| {
            own.iter()
                .fold(0.0, |most, (sum, count)| f64::max(most, sum * count * f64::EPSILON / 2.0))
        });
        Self { rows, softness, largest_entry, rounding }
    }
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
        self.are_known = x_size < 1e120 && y_size < 1e120;
        if !self.are_known {
            return f64::INFINITY;
        }
        // With nothing to minimise there is no scale, and any feasible point will do.
        let floor =
            Some(floors.largest_entry.max(q_size).min(1.0)).filter(|&own| own > 0.0).unwrap_or(1.0);
        let [of_rows, of_matrix, of_pull] = floors.rounding;
        products.rows.apply(x, &mut self.rows);
        products.matrix.apply(x, &mut self.gradient);
        products.columns.apply(y, &mut self.pull);
        // The multipliers of a term that is no box are subgradients as they are made.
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
        z.iter().zip(x.iter()).fold(error, |most, (z, x)| most.max((z - x).abs() / (1.0 + z.abs())))
    }

    /// From the three products, which are finite.
    fn measure(&mut self, floors: &Floors, posed: &Posed, y: &[f64], floor: f64) -> f64 {
        with_lanes!(s: f64 => {
            let y = if posed.term.is_some() { &self.held[..] } else { y };
            let (zero, far, mut worst) = (s.zero(), s.splat(1e100), s.zero());
            let sides = s.vectors(&posed.lower).iter().zip(s.vectors(&posed.upper));
            let rows = s.vectors(&floors.rows).iter().zip(s.vectors(&floors.softness)).zip(s.vectors(y));

            for ((value, (&lower, &upper)), ((&floor, &softness), &y)) in s.vectors_mut(&mut self.rows).iter_mut().zip(sides).zip(rows) {
                *value = s.mul_from(softness, y, *value);

                let (below, above) = (s.sub(lower, *value), s.sub(*value, upper));
                // A multiplier needs its row at the bound that it pushes from.
                let below = s.select(s.less(y, zero), s.abs(below), below);
                let above = s.select(s.less(zero, y), s.abs(above), above);
                let [of_lower, of_upper] = [s.native_min(s.abs(lower), far), s.native_min(s.abs(upper), far)];
                worst = s.native_max(worst, s.div(below, s.add(floor, of_lower)));
                worst = s.native_max(worst, s.div(above, s.add(floor, of_upper)));
            }
            let terms = s.vectors(&posed.offset).iter().zip(s.vectors(&self.pull));
            for (gradient, (&offset, &pull)) in s.vectors_mut(&mut self.gradient).iter_mut().zip(terms) {
                let size = s.native_max(s.abs(*gradient), s.native_max(s.abs(offset), s.abs(pull)));
                *gradient = s.add(s.add(*gradient, offset), pull);
                worst = s.native_max(worst, s.div(s.abs(*gradient), s.add(s.splat(floor), size)));
            }
            s.simd.reduce_max_f64s(worst)
        })
    }
}
