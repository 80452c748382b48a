//! Boxes {lower ≤ z ≤ upper}, among them the orthant and the whole space. The projection clamps.

use super::numbers::check_filled;
use super::set::{Factor, Piece};
use super::{Numbers, Set};
use crate::{Error, MAX_MAGNITUDE, check_number};

#[derive(Debug)]
struct Bounds {
    lower: Numbers,
    upper: Numbers,
}

impl Set {
    pub fn free() -> Self {
        Self::above(f64::NEG_INFINITY)
    }

    pub fn orthant() -> Self {
        Self::above(0.0)
    }

    fn above(lower: f64) -> Self {
        Self::of(Bounds { lower: Numbers::All(lower), upper: Numbers::All(f64::INFINITY) }, None)
    }

    /// A missing bound is an infinity of the right sign.
    pub fn bounded(lower: Numbers, upper: Numbers) -> Result<Self, Error> {
        check_filled("lower", &lower)?;
        check_filled("upper", &upper)?;
        if let (Some(below), Some(above)) = (lower.size(), upper.size())
            && below != above
        {
            let cause =
                format!("has length {above}, but lower has {below}. Make them equally long.");
            return Err(Error::new("upper", cause));
        }
        let size = lower.size().or(upper.size());
        for i in 0..size.unwrap_or(1) {
            let (low, high) = (lower.at(i), upper.at(i));
            // A bound that is far away on its own side is harmless.
            check_number(if low < -MAX_MAGNITUDE { 0.0 } else { low }, || {
                lower.member("lower", i)
            })?;
            check_number(if high > MAX_MAGNITUDE { 0.0 } else { high }, || {
                upper.member("upper", i)
            })?;
            if low > high {
                let above = upper.member("upper", i);
                let cause = format!(
                    "is {low:?}, above {above} = {high:?}, so the set is empty. Check whether they are swapped."
                );
                return Err(Error::new(lower.member("lower", i), cause));
            }
        }
        Ok(Self::of(Bounds { lower, upper }, size))
    }
}

impl Factor for Bounds {
    fn is_constrained(&self) -> bool {
        let Self { lower, upper } = self;
        (0..lower.size().or(upper.size()).unwrap_or(1))
            .any(|i| lower.at(i).is_finite() || upper.at(i).is_finite())
    }

    fn is_box(&self) -> bool {
        true
    }

    fn piece(&self, size: usize) -> Piece {
        Piece::Bounds((0..size).map(|i| (self.lower.at(i), self.upper.at(i))).collect())
    }
}
