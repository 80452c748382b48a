//! Proofs that a program has no solution, checked on the user's own data.
//!
//! A witness must be exact for matrices whose entries each differ from the user's by a relative [`EXACT`] at most.
//! No scaling of a row or an unknown changes that, so a small entry is never taken for 0.

use crate::Model;
use crate::posed::Posed;

const EXACT: f64 = 1e-12;

/// No feasible point may lie within so many times the scale of the rows that contradict each other.
const RADIUS: f64 = 1e7;

/// Entries of a candidate that are below these shares of its largest are in turn taken for noise.
const NOISE: [f64; 5] = [1e-14, 1e-11, 1e-8, 1e-5, 1e-2];

pub(crate) struct Witness {
    /// A candidate, for the rows or for the unknowns, with no entry above 1.
    pub(crate) vector: Vec<f64>,
    /// Each entry of a product, and the sum of its terms' sizes.
    sums: Vec<(f64, f64)>,
    /// The most that rounding can move each entry of Aᵀy, over that sum.
    roundings: Vec<f64>,
}

impl Witness {
    pub(crate) fn new(model: &Model) -> Self {
        let length = model.structure.unknowns().max(model.structure.rows());
        let mut roundings = vec![f64::EPSILON / 2.0; length];
        model.structure.rows.for_each_entry(|_, j, _| roundings[j] += f64::EPSILON / 2.0);
        Self { vector: Vec::with_capacity(length), sums: vec![(0.0, 0.0); length], roundings }
    }

    /// Tries the candidate with more and more of its entries set to 0. `unit` is the square of an entry's scale.
    fn is_any(
        &mut self,
        unit: impl Fn(usize) -> f64,
        mut holds: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let largest = self.vector.iter().fold(0.0, |most, x| x.abs().max(most));
        if !(largest > 0.0 && self.vector.iter().all(|x| x.is_finite())) {
            return false;
        }
        self.vector.iter_mut().for_each(|x| *x /= largest);
        let size = |(i, x): (usize, &f64)| x * x / unit(i);
        let largest = self.vector.iter().enumerate().map(size).fold(0.0, f64::max);
        NOISE.into_iter().enumerate().any(|(turn, noise)| {
            let mut is_new = turn == 0;
            for (i, x) in self.vector.iter_mut().enumerate() {
                if *x != 0.0 && size((i, x)) < noise * noise * largest {
                    (*x, is_new) = (0.0, true);
                }
            }
            is_new && holds(self)
        })
    }

    /// Whether this y proves that no point is feasible.
    pub(crate) fn is_infeasible(
        &mut self,
        model: &Model,
        posed: &Posed,
        y: impl Iterator<Item = f64>,
    ) -> bool {
        let structure = &*model.structure;
        let bound = |i: usize, y: f64| if y > 0.0 { posed.upper[i] } else { posed.lower[i] };
        let allowed = |(i, y): (usize, f64)| {
            if bound(i, y).is_finite() && structure.softness[i] == 0.0 { y } else { 0.0 }
        };
        self.vector.clear();
        self.vector.extend(y.take(structure.rows()).enumerate().map(allowed));
        self.is_any(
            |i| model.equilibration.rows[i],
            |Self { vector: y, sums, roundings }| {
                let (mut support, mut size, mut count, mut scale) = (0.0, 0.0, 2.0, 0.0_f64);
                for (i, &y) in y.iter().enumerate().filter(|own| *own.1 != 0.0) {
                    (support, size, count) =
                        (support + y * bound(i, y), size + (y * bound(i, y)).abs(), count + 1.0);
                    scale = scale.max(bound(i, y).abs() / model.floors.norms[i]);
                }
                let gap = -support - (count * f64::EPSILON + EXACT) * size;
                if gap <= 0.0 {
                    return false;
                }
                sums.fill((0.0, 0.0));
                structure.rows.for_each_entry(|i, j, x| add(&mut sums[j], x * y[i]));
                sums.iter().zip(roundings).all(|(&(sum, size), rounding)| {
                    sum.abs() <= EXACT * size
                        && RADIUS * scale * (sum.abs() + *rounding * size) <= gap
                })
            },
        )
    }

    /// Whether the objective falls without end along this direction, from any feasible point.
    pub(crate) fn is_ray(
        &mut self,
        model: &Model,
        posed: &Posed,
        direction: impl Iterator<Item = f64>,
    ) -> bool {
        let structure = &*model.structure;
        self.vector.clear();
        self.vector.extend(direction.take(structure.unknowns()));
        structure.is_box()
            && self.is_any(
                |j| 1.0 / model.equilibration.unknowns[j],
                |Self { vector: d, sums, .. }| {
                    let mut slope = (0.0, 0.0);
                    d.iter().zip(posed.offset.iter()).for_each(|(d, q)| add(&mut slope, d * q));
                    if slope.0 >= -1e3 * EXACT * slope.1 {
                        return false;
                    }
                    sums.fill((0.0, 0.0));
                    structure.matrix.for_each_entry(|i, j, x| add(&mut sums[i], x * d[j]));
                    if sums.iter().any(|(sum, size)| sum.abs() > EXACT * size) {
                        return false;
                    }
                    sums.fill((0.0, 0.0));
                    structure.rows.for_each_entry(|i, j, x| add(&mut sums[i], x * d[j]));
                    let toward = |i: usize, sum: f64| {
                        if sum > 0.0 { posed.upper[i] } else { posed.lower[i] }
                    };
                    (sums[..structure.rows()].iter().enumerate()).all(|(i, &(sum, size))| {
                        sum.abs() <= EXACT * size || toward(i, sum).is_infinite()
                    })
                },
            )
    }
}

fn add(sum: &mut (f64, f64), term: f64) {
    *sum = (sum.0 + term, sum.1 + term.abs());
}
