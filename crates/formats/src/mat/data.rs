//! A run of numbers of one type.

use crate::Error;
use crate::limits::Checks;
use crate::number::Infinities;
use wire::Budget;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Data<'a> {
    pub(super) kind: Kind,
    /// The bytes of one number: 1, 2, 4 or 8.
    pub(super) width: usize,
    pub(super) is_big_endian: bool,
    pub(super) bytes: &'a [u8],
}

pub(super) fn damaged(cause: &str) -> Error {
    Error::new(format!(
        "it is a damaged or truncated MATLAB file: {cause}. Save it again, with -v7."
    ))
}

/// The unsigned integer in at most eight bytes.
pub(super) fn bits(bytes: &[u8], is_big_endian: bool) -> u64 {
    let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

impl Data<'_> {
    pub(super) fn count(self) -> usize {
        self.bytes.len() / self.width
    }

    /// The first `count`, which must be there and be finite.
    pub(super) fn numbers(self, count: usize, budget: &Budget) -> Result<Vec<f64>, Error> {
        self.values(count, Infinities::Refused, budget)
    }

    /// The same for the entries of an array, which may be bounds.
    pub(super) fn values(
        self,
        count: usize,
        infinities: Infinities,
        budget: &Budget,
    ) -> Result<Vec<f64>, Error> {
        if count > self.count() {
            return Err(damaged("an array has fewer numbers than its size says"));
        }
        budget.check([1, 1], count)?;
        // They are copied once more, into rows or into indices.
        budget.charge(count, 16)?;
        let number = |bytes: &[u8]| {
            let (bits, spare) = (bits(bytes, self.is_big_endian), 64 - 8 * self.width);
            match self.kind {
                Kind::Signed => ((bits << spare) as i64 >> spare) as f64,
                Kind::Unsigned => bits as f64,
                Kind::Float if self.width == 4 => f64::from(f32::from_bits(bits as u32)),
                Kind::Float => f64::from_bits(bits),
            }
        };
        let mut numbers: Vec<f64> =
            self.bytes.chunks_exact(self.width).take(count).map(number).collect();
        infinities.apply(&mut numbers);
        match numbers.iter().position(|number| !number.is_finite()) {
            Some(place) => Err(Error::new(format!(
                "stored entry {} is {}. Give finite numbers.",
                place + 1,
                numbers[place]
            ))),
            None => Ok(numbers),
        }
    }
}

/// A whole number below `bound`.
pub(super) fn index(number: f64, bound: usize) -> Result<usize, Error> {
    let is_inside = number >= 0.0 && number < bound as f64 && number.fract() == 0.0;
    is_inside.then_some(number as usize).ok_or_else(|| damaged("an index is out of range"))
}
