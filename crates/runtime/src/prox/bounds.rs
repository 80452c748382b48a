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
        let each = |own: &Numbers| (0..size.unwrap_or(1)).map(|i| own.at(i)).collect::<Vec<_>>();
        check_bounds(
            &each(&lower),
            &each(&upper),
            [&lower, &upper].map(|own| own.size().is_some()),
        )?;
        Ok(Self::of(Bounds { lower, upper }, size))
    }
}

/// `are_lists` says of each side whether its entries were given one by one.
pub(super) fn check_bounds(
    lower: &[f64],
    upper: &[f64],
    are_lists: [bool; 2],
) -> Result<(), Error> {
    for (i, (&low, &high)) in lower.iter().zip(upper).enumerate() {
        if low <= high && low <= MAX_MAGNITUDE && high >= -MAX_MAGNITUDE {
            continue;
        }
        let name = |side: usize| {
            ["lower", "upper"][side].to_owned()
                + &if are_lists[side] { format!("[{i}]") } else { String::new() }
        };
        // A bound that is far away on its own side is harmless.
        check_number(if low < -MAX_MAGNITUDE { 0.0 } else { low }, || name(0))?;
        check_number(if high > MAX_MAGNITUDE { 0.0 } else { high }, || name(1))?;
        let cause = format!(
            "is {low:?}, above {} = {high:?}, so the set is empty. Check whether they are swapped.",
            name(1)
        );
        return Err(Error::new(name(0), cause));
    }
    Ok(())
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
