//! The second-order cone ‖(z₂, …, zₙ)‖ ≤ slope·z₁. Its numbers are the cosine and the sine of half its opening,
//! which no slope can overflow.
//!
//! A point (t, v) outside it and outside its polar is projected on the ray through (1, slope·v/‖v‖):
//! Bauschke and Combettes, "Convex analysis and monotone operator theory in Hilbert spaces" (2017).

use kernel::{Lanes, Real, Simd, Vector};

use super::Set;
use super::length::length;
use super::set::{Factor, Kind, Outer, Piece};
use crate::vector::norm;
use crate::{Error, check_number};

#[derive(Debug)]
struct Cone {
    slope: f64,
}

impl Set {
    pub fn cone(slope: f64) -> Result<Self, Error> {
        check_number(slope, || "slope".to_owned())?;
        if slope < 0.0 {
            let cause = format!(
                "is {slope:?}. Give a slope above 0, or 0 for the ray of the first unknown."
            );
            return Err(Error::new("slope", cause));
        }
        Ok(Self::of(Cone { slope }, None))
    }
}

impl Factor for Cone {
    fn check_size(&self, size: usize) -> Result<(), &'static str> {
        let cause =
            "a cone needs its axis and at least one more unknown. For z >= 0 use an orthant.";
        if size < 2 { Err(cause) } else { Ok(()) }
    }

    fn piece(&self, _: usize) -> Piece {
        let length = self.slope.hypot(1.0);
        Piece::Block(Kind::Cone, vec![1.0 / length, self.slope / length])
    }
}

#[inline(always)]
pub(super) fn project<S: Simd, T: Real>(
    s: Lanes<S, T>,
    numbers: &[Vector<S, T>],
    x: &mut [Vector<S, T>],
) {
    let ([axis, rest @ ..], &[cos, sin]) = (x, numbers) else { return };
    let radius = length(s, rest, &[]);
    // Inside the cone the nearest point of its surface is lower and further out, so neither counts.
    let along = s.max(s.zero(), s.mul_add(*axis, cos, s.mul(radius, sin)));
    let shrunk = s.div(s.mul(along, sin), s.max(s.constant(T::TINY), radius));
    let factor = s.min(s.constant(1.0), shrunk);
    *axis = s.max(s.mul(along, cos), *axis);
    for entry in rest {
        *entry = s.mul(*entry, factor);
    }
}

/// With e the ray, u = v/‖v‖ and θ the factor on v, it is eeᵀ + θ(I − e₁e₁ᵀ − uuᵀ).
pub(super) fn derivative(numbers: &[f64], x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
    let (cos, sin, t, radius) = (numbers[0], numbers[1], x[0], norm(&x[1..]));
    let along = t * cos + radius * sin;
    if sin == 0.0 || along <= 0.0 && !(t >= 0.0 && radius == 0.0) {
        diagonal.fill(0.0);
        diagonal[0] = f64::from(sin == 0.0 && t > 0.0);
        return Vec::new();
    }
    if t >= 0.0 && radius * cos <= t * sin {
        return Vec::new();
    }
    let theta = along * sin / radius;
    diagonal.fill(theta);
    let in_plane = |first: f64, outward: f64| -> Vec<f64> {
        [first].into_iter().chain(x[1..].iter().map(|v| outward * v / radius)).collect()
    };
    vec![
        (in_plane(cos, sin), in_plane((theta - 1.0) * cos, (theta - 1.0) * sin)),
        (in_plane(-sin, cos), in_plane(-theta * sin, theta * cos)),
    ]
}

/// The force that holds a point on the surface cancels in its projection.
pub(super) fn rounding_scale(x: &[f64], reach: f64) -> f64 {
    if x[0] > 0.0 { reach.min(x[0] / f64::EPSILON) } else { 0.0 }
}
