//! Sets whose coordinates are projected together.
//!
//! A block is a kind and a few numbers. The numbers are kept apart, so that each lane can have its own.

use std::ops::Range;

use kernel::{Lanes, Real, Simd, Vector};

use super::set::{Kind, Outer};
use super::{ball, cone, simplex};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Block {
    pub(super) kind: Kind,
    pub(super) unknowns: Range<usize>,
    pub(super) numbers: Range<usize>,
}

/// Each method takes the block's own numbers and coordinates.
impl Kind {
    /// Replaces x by the nearest point of the set. A NaN stays a NaN.
    #[inline(always)]
    pub(super) fn project<S: Simd, T: Real>(
        self,
        s: Lanes<S, T>,
        numbers: &[Vector<S, T>],
        x: &mut [Vector<S, T>],
        hint: Option<&mut Vector<S, T>>,
    ) {
        match self {
            Self::Ball => ball::project(s, numbers, x),
            // Friction has many cones of three unknowns, whose loops are then unrolled.
            Self::Cone => match <&mut [_; 3]>::try_from(&mut *x) {
                Ok(contact) => cone::project(s, numbers, contact),
                Err(_) => cone::project(s, numbers, x),
            },
            Self::Simplex => simplex::project(s, numbers, x, hint),
        }
    }

    /// A derivative of the projection at x, as diag(`diagonal`) − Σlrᵀ. `diagonal` comes in as ones.
    pub(super) fn derivative(self, numbers: &[f64], x: &[f64], diagonal: &mut [f64]) -> Vec<Outer> {
        match self {
            Self::Ball => ball::derivative(numbers, x, diagonal),
            Self::Cone => cone::derivative(numbers, x, diagonal),
            Self::Simplex => simplex::derivative(numbers, x, diagonal),
        }
    }

    /// Whether its coordinates can only be scaled all alike.
    pub(super) fn is_round(self) -> bool {
        match self {
            Self::Ball | Self::Cone => true,
            Self::Simplex => false,
        }
    }

    /// Makes it the set of the points x/`scales`. For a round set the scales are equal.
    pub(super) fn scale(self, numbers: &mut [f64], scales: &[f64]) {
        match self {
            Self::Ball => numbers.iter_mut().for_each(|x| *x /= scales[0]),
            Self::Cone => {}
            Self::Simplex => numbers[1..].iter_mut().zip(scales).for_each(|(x, s)| *x *= s),
        }
    }

    /// The size of the numbers, besides the point, that enter a projection of a point within `reach` of x.
    pub(super) fn rounding_scale(self, numbers: &[f64], x: &[f64], reach: f64) -> f64 {
        match self {
            Self::Ball => ball::rounding_scale(numbers, x, reach),
            Self::Cone => cone::rounding_scale(x, reach),
            Self::Simplex => simplex::rounding_scale(numbers, reach),
        }
    }
}
