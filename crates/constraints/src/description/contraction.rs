//! The contraction of a splitting's reflection.

use crate::Constants;

use super::Error;

/// c, with 0 < c < 1: the map s − 2G(s) is c-Lipschitz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Contraction {
    bits: u64,
}

impl Contraction {
    pub fn new(c: f64) -> Result<Self, Error> {
        if c > 0.0 && c < 1.0 {
            return Ok(Self { bits: c.to_bits() });
        }
        let why = if c == 1.0 { ", at which no tuple has a linear rate" } else { "" };
        Err(Error::new("contraction", format!("is {c:?}{why}. Give a number above 0 and below 1.")))
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.bits)
    }

    /// What follows for G: μ = (1 − c)/2, rounded down, and L = 1.
    pub(super) fn constants(self) -> Result<Constants, Error> {
        // From 1/2 on the difference is exact.
        let gap = 1.0 - self.get();
        Ok(Constants::new(if self.get() < 0.5 { gap.next_down() } else { gap } / 2.0, 1.0)?)
    }
}
