//! The simplex {z ≥ 0, Σz = total}, which once scaled is {u ≥ 0, Σsu = total}. Its numbers are the total and then
//! s. The projection is max(u − θs, 0), with θ set by the total.

use kernel::{Lanes, Mask, Real, Simd, Vector};

use super::Set;
use super::numbers::check_extent;
use super::set::{Factor, Kind, Outer, Piece};
use crate::Error;
use crate::vector::norm;

/// A θ that takes off more than this many totals has cost the total some of its digits.
const FAR: f64 = 16.0;

#[derive(Debug)]
struct Simplex {
    total: f64,
}

impl Set {
    pub fn simplex(total: f64) -> Result<Self, Error> {
        check_extent("total", total)?;
        Ok(Self::of(Simplex { total }, None))
    }
}

impl Factor for Simplex {
    fn piece(&self, size: usize) -> Piece {
        Piece::Block(
            Kind::Simplex,
            [self.total].into_iter().chain((0..size).map(|_| 1.0)).collect(),
        )
    }
}

/// The `hint` is the θ of a like point, and becomes this one's.
#[inline(always)]
pub(super) fn project<S: Simd, T: Real>(
    s: Lanes<S, T>,
    numbers: &[Vector<S, T>],
    x: &mut [Vector<S, T>],
    hint: Option<&mut Vector<S, T>>,
) {
    let (total, scales, every) = (numbers[0], &numbers[1..], s.less(s.zero(), s.constant(1.0)));
    let guess = hint.as_deref().copied().unwrap_or(s.constant(f64::NEG_INFINITY));
    let (mut theta, weight) = threshold(s, numbers, x, guess, every);
    if let Some(hint) = hint {
        *hint = theta;
    }
    // What is left after so large a θ is small, and a second one finds the total in it.
    let is_far = s.less(s.mul(total, s.constant(FAR)), s.mul(s.abs(theta), weight));
    if s.any(is_far) {
        for (x, &scale) in x.iter_mut().zip(scales) {
            *x = s.mul_from(theta, scale, *x);
        }
        theta = threshold(s, numbers, x, s.zero(), is_far).0;
    }
    for (x, &scale) in x.iter_mut().zip(scales) {
        *x = s.max(s.zero(), s.mul_from(theta, scale, *x));
    }
}

/// θ in the lanes that are `open`, and Σs² over the entries above it. This is Newton's method on a convex, piecewise
/// linear sum, which after its first step rises to θ from any start: Michelot (1986). A lane that has settled keeps
/// its θ.
#[inline(always)]
fn threshold<S: Simd, T: Real>(
    s: Lanes<S, T>,
    numbers: &[Vector<S, T>],
    x: &[Vector<S, T>],
    mut theta: Vector<S, T>,
    mut open: Mask<S, T>,
) -> (Vector<S, T>, Vector<S, T>) {
    let (zero, one, lowest) = (s.zero(), s.constant(1.0), s.constant(f64::NEG_INFINITY));
    let (mut held, mut held_weight) = (s.constant(-1.0), zero);
    for pass in 0.. {
        let (mut sum, mut weight, mut count) = (zero, zero, zero);
        for (&x, &scale) in x.iter().zip(&numbers[1..]) {
            let is_above = s.at_most(s.mul(theta, scale), x);
            let own = s.select(is_above, scale, zero);
            (sum, weight) = (s.mul_add(own, x, sum), s.mul_add(own, scale, weight));
            count = s.add(count, s.select(is_above, one, zero));
        }
        let (change, has_any) = (s.sub(count, held), s.less(zero, count));
        let moves = if pass < 2 { s.less(zero, s.abs(change)) } else { s.less(change, zero) };
        open = s.and(open, if pass == 0 { moves } else { s.and(moves, has_any) });
        if !s.any(open) {
            break;
        }
        theta =
            s.select(open, s.select(has_any, s.div(s.sub(sum, numbers[0]), weight), lowest), theta);
        (held, held_weight) = (count, s.select(open, weight, held_weight));
    }
    (theta, held_weight)
}

/// The projector on the face that x is projected to.
pub(super) fn derivative(numbers: &[f64], x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
    let mut projected = x.to_vec();
    project(Lanes::<_, f64>::scalar(), numbers, &mut projected, None);
    diagonal.iter_mut().zip(projected).for_each(|(slope, p)| *slope = f64::from(p > 0.0));
    let mut along: Vec<f64> =
        diagonal.iter().zip(&numbers[1..]).map(|(slope, s)| slope * s).collect();
    let length = norm(&along).max(f64::MIN_POSITIVE);
    along.iter_mut().for_each(|s| *s /= length);
    vec![(along.clone(), along)]
}

/// With equal scales the sums of θ cancel exactly what all entries have in common, but for a few totals.
pub(super) fn rounding_scale(numbers: &[f64], reach: f64) -> f64 {
    if numbers[1..].iter().all(|&s| s == 1.0) { reach.min(FAR * numbers[0]) } else { reach }
}
