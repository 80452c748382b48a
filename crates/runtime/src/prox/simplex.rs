//! The simplex {z ≥ 0, Σz = total}. The projection is max(z − θ, 0), with θ set by the total.

use std::sync::Arc;

use super::numbers::check_extent;
use super::set::{Factor, Piece};
use super::{Block, Set};
use crate::Error;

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

    fn derivative(&self, x: &[f64], diagonal: &mut [f64]) -> Vec<Vec<f64>> {
        let mut projected = x.to_vec();
        self.project(&mut projected);
        diagonal.iter_mut().zip(projected).for_each(|(slope, p)| *slope = f64::from(p > 0.0));
        let support = diagonal.iter().sum::<f64>().max(1.0);
        vec![diagonal.iter().map(|slope| slope / support.sqrt()).collect()]
    }
}
