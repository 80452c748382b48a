//! The simplex {z ≥ 0, Σz = total}. The projection is max(z − θ, 0), with θ set by the total.
//!
//! Scaled, it is {u ≥ 0, Σsu = total}, and the projection is max(u − θs, 0).

use std::sync::Arc;

use super::numbers::check_extent;
use super::set::{Factor, Piece};
use super::{Block, Known, Outer, Set};
use crate::Error;
use crate::vector::norm;

#[derive(Clone, Copy, Debug)]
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
    fn piece(&self, _: usize) -> Piece {
        Piece::Block(Arc::new(*self))
    }
}

impl Block for Simplex {
    fn known(&self) -> Option<Known<'_>> {
        Some(Known::Simplex { total: self.total, scales: None })
    }

    /// Michelot's method (1986): raise θ until the same entries stay above it.
    fn project(&self, x: &mut [f64]) {
        let total = self.total;
        if !x.iter().all(|x| x.is_finite()) {
            return x.fill(f64::NAN);
        }
        // With the largest entry at 0, a small total is not lost beside large entries.
        let largest = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        x.iter_mut().for_each(|x| *x -= largest);
        let (mut threshold, mut count) = (-total, usize::MAX);
        loop {
            let above = x.iter().filter(|&&x| x >= threshold);
            let (sum, now) = above.fold((0.0, 0), |(sum, count), x| (sum + x, count + 1));
            if now >= count || now == 0 {
                break;
            }
            (threshold, count) = ((sum - total) / now as f64, now);
        }
        x.iter_mut().for_each(|x| *x = (*x - threshold).max(0.0));
    }

    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
        on_face(self, &vec![1.0; x.len()], x, diagonal)
    }

    fn is_round(&self) -> bool {
        false
    }

    fn scaled(&self, scales: &[f64]) -> Arc<dyn Block> {
        Slanted::new(self.total, scales.to_vec())
    }
}

/// The projector on the face that x is projected to, where the plane has this `normal`.
fn on_face(set: &dyn Block, normal: &[f64], x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
    let mut projected = x.to_vec();
    set.project(&mut projected);
    diagonal.iter_mut().zip(projected).for_each(|(slope, p)| *slope = f64::from(p > 0.0));
    let mut along: Vec<f64> = diagonal.iter().zip(normal).map(|(slope, s)| slope * s).collect();
    let length = norm(&along).max(f64::MIN_POSITIVE);
    along.iter_mut().for_each(|s| *s /= length);
    vec![(along.clone(), along)]
}

#[derive(Debug)]
struct Slanted {
    total: f64,
    /// The largest is 1.
    scales: Vec<f64>,
}

impl Slanted {
    #[expect(clippy::new_ret_no_self, reason = "it is only ever used as a block")]
    fn new(total: f64, mut scales: Vec<f64>) -> Arc<dyn Block> {
        let largest = scales.iter().copied().fold(0.0, f64::max);
        scales.iter_mut().for_each(|s| *s /= largest);
        Arc::new(Self { total: total / largest, scales })
    }
}

impl Block for Slanted {
    fn known(&self) -> Option<Known<'_>> {
        Some(Known::Simplex { total: self.total, scales: Some(&self.scales) })
    }

    /// The same method on the ratios u/s, which have the weights s².
    fn project(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.scales).for_each(|(x, s)| *x /= s);
        if !x.iter().all(|x| x.is_finite()) {
            return x.fill(f64::NAN);
        }
        // The second pass starts from a θ near 0, so that a small total is not lost in rounding.
        for _ in 0..2 {
            let (mut threshold, mut count) = (f64::NEG_INFINITY, usize::MAX);
            loop {
                let above = x.iter().zip(&self.scales).filter(|(x, _)| **x >= threshold);
                let (sum, weight, now) = above
                    .fold((0.0, 0.0, 0), |(sum, weight, count), (x, s)| {
                        (sum + s * s * x, weight + s * s, count + 1)
                    });
                if now >= count || now == 0 {
                    break;
                }
                (threshold, count) = ((sum - self.total) / weight, now);
            }
            x.iter_mut().for_each(|x| *x = (*x - threshold).max(0.0));
        }
        x.iter_mut().zip(&self.scales).for_each(|(x, s)| *x *= s);
    }

    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
        on_face(self, &self.scales, x, diagonal)
    }

    fn is_round(&self) -> bool {
        false
    }

    fn scaled(&self, scales: &[f64]) -> Arc<dyn Block> {
        Self::new(self.total, self.scales.iter().zip(scales).map(|(a, b)| a * b).collect())
    }

    fn rounding_scale(&self, _: &[f64], reach: f64) -> f64 {
        reach
    }
}
