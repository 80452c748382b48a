//! The ball ‖z − c‖ ≤ r. A point outside is projected to c + r(z − c)/‖z − c‖. Its numbers are r and then c.

use kernel::{Lanes, Real, Simd, Vector};

use super::length::length;
use super::numbers::{check_extent, check_filled};
use super::set::{Factor, Kind, Outer, Piece};
use super::{Numbers, Set};
use crate::vector::{distance, norm};
use crate::{Error, check_number};

#[derive(Debug)]
struct Ball {
    radius: f64,
    center: Numbers,
}

impl Set {
    pub fn ball(radius: f64, center: Numbers) -> Result<Self, Error> {
        check_extent("radius", radius)?;
        check_filled("center", &center)?;
        let size = center.size();
        (0..size.unwrap_or(1))
            .try_for_each(|i| check_number(center.at(i), || center.member("center", i)))?;
        Ok(Self::of(Ball { radius, center }, size))
    }
}

impl Factor for Ball {
    fn piece(&self, size: usize) -> Piece {
        Piece::Block(
            Kind::Ball,
            [self.radius].into_iter().chain((0..size).map(|i| self.center.at(i))).collect(),
        )
    }
}

#[inline(always)]
pub(super) fn project<S: Simd, T: Real>(
    s: Lanes<S, T>,
    numbers: &[Vector<S, T>],
    x: &mut [Vector<S, T>],
) {
    let (radius, center) = (numbers[0], &numbers[1..]);
    let reach = length(s, x, center);
    // An overflowed distance gives a NaN, and does not pass for a point at the centre.
    let (is_inside, shrink) =
        (s.at_most(reach, radius), s.add(s.div(radius, reach), s.sub(reach, reach)));
    for (x, &c) in x.iter_mut().zip(center) {
        *x = s.select(is_inside, *x, s.mul_add(s.sub(*x, c), shrink, c));
    }
}

pub(super) fn derivative(numbers: &[f64], x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
    let (radius, center) = (numbers[0], &numbers[1..]);
    let reach = distance(x, center);
    if reach <= radius {
        return Vec::new();
    }
    let shrink = radius / reach;
    diagonal.fill(shrink);
    let outward: Vec<f64> =
        x.iter().zip(center).map(|(x, c)| shrink.sqrt() * (x - c) / reach).collect();
    vec![(outward.clone(), outward)]
}

/// A far centre costs digits.
pub(super) fn rounding_scale(numbers: &[f64], x: &[f64], reach: f64) -> f64 {
    let (radius, center) = (numbers[0], &numbers[1..]);
    let may_leave = distance(x, center) + reach > radius * (1.0 - 1e-12);
    if may_leave { 2.0 * norm(center) } else { 0.0 }
}
