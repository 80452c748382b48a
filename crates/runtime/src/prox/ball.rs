//! The ball ‖z − c‖ ≤ r. A point outside is projected to c + r(z − c)/‖z − c‖.

use std::sync::Arc;

use super::numbers::{check_extent, check_filled};
use super::set::{Factor, Piece};
use super::{Block, Numbers, Outer, Set};
use crate::vector::{distance, norm};
use crate::{Error, check_number};

/// The centre is [`Numbers`] until the dimension is known.
#[derive(Debug)]
struct Ball<C> {
    radius: f64,
    center: C,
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

impl Factor for Ball<Numbers> {
    fn piece(&self, size: usize) -> Piece {
        let center: Vec<f64> = (0..size).map(|i| self.center.at(i)).collect();
        Piece::Block(Arc::new(Ball { radius: self.radius, center }))
    }
}

impl Block for Ball<Vec<f64>> {
    fn project(&self, x: &mut [f64]) {
        let reach = distance(x, &self.center);
        if reach > self.radius {
            // An overflowed distance must not pass for a point at the centre.
            let shrink = if reach.is_finite() { self.radius / reach } else { f64::NAN };
            x.iter_mut().zip(&self.center).for_each(|(x, c)| *x = c + (*x - c) * shrink);
        }
    }

    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
        let reach = distance(x, &self.center);
        if reach <= self.radius {
            return Vec::new();
        }
        let shrink = self.radius / reach;
        diagonal.fill(shrink);
        let outward: Vec<f64> =
            x.iter().zip(&self.center).map(|(x, c)| shrink.sqrt() * (x - c) / reach).collect();
        vec![(outward.clone(), outward)]
    }

    fn is_round(&self) -> bool {
        true
    }

    fn scaled(&self, scales: &[f64]) -> Arc<dyn Block> {
        let center: Vec<f64> = self.center.iter().map(|c| c / scales[0]).collect();
        Arc::new(Ball { radius: self.radius / scales[0], center })
    }

    /// A far centre costs digits.
    fn rounding_scale(&self, x: &[f64], reach: f64) -> f64 {
        let may_leave = distance(x, &self.center) + reach > self.radius * (1.0 - 1e-12);
        if may_leave { 2.0 * norm(&self.center) } else { 0.0 }
    }
}
