//! The second-order cone ‖(z₂, …, zₙ)‖ ≤ slope·z₁.
//!
//! A point (t, v) outside it and outside its polar is projected on the ray through (1, slope·v/‖v‖):
//! Bauschke and Combettes, "Convex analysis and monotone operator theory in Hilbert spaces" (2017).

use std::sync::Arc;

use super::set::{Factor, Piece};
use super::{Block, Known, Outer, Set};
use crate::vector::{norm, scale};
use crate::{Error, check_number};

/// The cosine and the sine of half its opening, which no slope can overflow.
#[derive(Clone, Copy, Debug)]
struct Cone {
    cos: f64,
    sin: f64,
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
        let length = slope.hypot(1.0);
        Ok(Self::of(Cone { cos: 1.0 / length, sin: slope / length }, None))
    }
}

impl Factor for Cone {
    fn check_size(&self, size: usize) -> Result<(), &'static str> {
        let cause =
            "a cone needs its axis and at least one more unknown. For z >= 0 use an orthant.";
        if size < 2 { Err(cause) } else { Ok(()) }
    }

    fn piece(&self, _: usize) -> Piece {
        Piece::Block(Arc::new(*self))
    }
}

impl Cone {
    /// ‖v‖ and the length of the projection along its ray, or `None` inside the cone.
    fn outside(self, x: &[f64]) -> Option<(f64, f64)> {
        let (t, radius) = (x[0], norm(&x[1..]));
        let is_inside = t >= 0.0 && radius * self.cos <= t * self.sin;
        (!is_inside).then_some((radius, t * self.cos + radius * self.sin))
    }
}

impl Block for Cone {
    fn known(&self) -> Option<Known<'_>> {
        Some(Known::Cone { cos: self.cos, sin: self.sin })
    }

    fn project(&self, x: &mut [f64]) {
        match self.outside(x) {
            None => {}
            Some((_, along)) if along <= 0.0 => x.fill(0.0),
            Some((radius, along)) => {
                x[0] = along * self.cos;
                scale(&mut x[1..], along * self.sin / radius);
            }
        }
    }

    /// With e the ray, u = v/‖v‖ and θ the factor on v, it is eeᵀ + θ(I − e₁e₁ᵀ − uuᵀ).
    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
        if self.sin == 0.0 {
            diagonal.fill(0.0);
            diagonal[0] = f64::from(x[0] > 0.0);
            return Vec::new();
        }
        let Some((radius, along)) = self.outside(x) else { return Vec::new() };
        if along <= 0.0 {
            diagonal.fill(0.0);
            return Vec::new();
        }
        let (theta, Self { cos, sin }) = (along * self.sin / radius, *self);
        diagonal.fill(theta);
        let in_plane = |first: f64, outward: f64| -> Vec<f64> {
            [first].into_iter().chain(x[1..].iter().map(|v| outward * v / radius)).collect()
        };
        vec![
            (in_plane(cos, sin), in_plane((theta - 1.0) * cos, (theta - 1.0) * sin)),
            (in_plane(-sin, cos), in_plane(-theta * sin, theta * cos)),
        ]
    }

    fn is_round(&self) -> bool {
        true
    }

    fn scaled(&self, _: &[f64]) -> Arc<dyn Block> {
        Arc::new(*self)
    }

    /// The force that holds a point on the surface cancels in its projection.
    fn rounding_scale(&self, x: &[f64], reach: f64) -> f64 {
        if x[0] > 0.0 { reach.min(x[0] / f64::EPSILON) } else { 0.0 }
    }
}
