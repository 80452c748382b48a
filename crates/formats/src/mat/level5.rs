//! Versions 5 to 7: tagged elements, which may be compressed and may hold others.

use flate2::read::ZlibDecoder;

use super::data::{Data, Kind, bits, damaged, index};
use crate::archive::Parts;
use crate::limits::Checks;
use crate::named::Named;
use crate::number::Infinities;
use crate::{Array, Error};
use wire::Budget;

/// The marks of the byte orders.
pub(super) const LITTLE: &str = "IM";
pub(super) const BIG: &str = "MI";

/// The types of element that hold others.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;

/// The classes of array.
const CELL: u64 = 1;
const STRUCTURE: u64 = 2;
const SPARSE: u64 = 5;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const COMPLEX_FLAG: u64 = 0x800;

/// Structures are searched this deep, and for so many arrays.
const DEPTH: usize = 3;
const MOST_ARRAYS: usize = 10_000;

/// The elements that are left to read.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Elements<'a> {
    /// The type of the next, and its content.
    fn take(&mut self) -> Result<(u64, Self), Error> {
        let short = || damaged("an element is cut short");
        let word = |at: usize| {
            self.bytes.get(at..at + 4).map(|word| bits(word, self.is_big_endian)).ok_or_else(short)
        };
        // An element of up to four bytes has its length in the upper half of its type.
        let (code, length, from) = match word(0)? {
            code @ ..0x1_0000 => (code, word(4)? as usize, 8),
            both => (both & 0xffff, (both >> 16) as usize, 4),
        };
        let content = self.bytes[from..].get(..length).ok_or_else(short)?;
        let end =
            if code == COMPRESSED { from + length } else { (from + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((code, Self { bytes: content, ..*self }))
    }

    fn data(&mut self) -> Result<Data<'a>, Error> {
        let (code, Self { bytes, is_big_endian }) = self.take()?;
        let (kind, width) = match code {
            1 => (Kind::Signed, 1),
            2 | 16 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged("an element that should hold numbers does not")),
        };
        Ok(Data { kind, width, is_big_endian, bytes })
    }
}

/// Makes a part of each variable.
pub(super) fn unpack(bytes: &[u8], order: &str, parts: &mut Parts) -> Result<(), Error> {
    let mut elements = Elements { bytes, is_big_endian: order == BIG };
    while !elements.bytes.is_empty() {
        let whole = elements.bytes;
        match elements.take()? {
            (COMPRESSED, content) => parts.add(order.into(), ZlibDecoder::new(content.bytes))?,
            _ => parts.add(order.into(), &whole[..whole.len() - elements.bytes.len()])?,
        }
    }
    Ok(())
}

/// An array, up to where its class decides what follows.
#[derive(Clone)]
struct Head<'a> {
    flags: u64,
    sizes: Vec<usize>,
    name: String,
    rest: Elements<'a>,
}

fn text(bytes: &[u8]) -> String {
    bytes.iter().take(64).take_while(|byte| **byte != 0).map(|&byte| char::from(byte)).collect()
}

impl<'a> Head<'a> {
    /// Of the next element. `None` for an empty one, and for a class that holds no numbers.
    fn take(elements: &mut Elements<'a>, budget: &Budget) -> Result<Option<Self>, Error> {
        let (code, mut rest) = elements.take()?;
        if code != MATRIX || rest.bytes.is_empty() {
            return Ok(None);
        }
        let flags = rest.data()?.numbers(1, budget)?[0] as u64;
        if !([CELL, STRUCTURE, SPARSE].contains(&(flags & 0xff))
            || NUMERIC.contains(&(flags & 0xff)))
        {
            return Ok(None);
        }
        let sizes = rest.data()?;
        let sizes = sizes.numbers(sizes.count().clamp(2, 32), budget)?.into_iter();
        let sizes = sizes.map(|size| index(size, usize::MAX)).collect::<Result<_, _>>()?;
        Ok(Some(Self { flags, sizes, name: text(rest.data()?.bytes), rest }))
    }

    fn class(&self) -> u64 {
        self.flags & 0xff
    }

    fn shape(&self) -> [usize; 2] {
        [self.sizes[0], self.sizes[1]]
    }

    fn count(sizes: &[usize]) -> usize {
        sizes.iter().fold(1, |count, &size| count.saturating_mul(size))
    }

    /// One array for each page, or for each of a cell array's.
    fn stack(mut self, infinities: Infinities, budget: &Budget) -> Result<Vec<Array>, Error> {
        let (shape, count) = (self.shape(), Self::count(&self.sizes));
        if self.flags & COMPLEX_FLAG != 0 {
            return Err(Error::complex());
        }
        match self.class() {
            SPARSE => self.sparse(infinities, budget).map(|array| vec![array]),
            CELL => {
                budget.check_stack(count, [1, 1], 1)?;
                let (mut stack, mut entries) = (Vec::new(), 0);
                for _ in 0..count {
                    let cell =
                        Self::take(&mut self.rest, budget)?.filter(|cell| cell.class() > STRUCTURE);
                    let cell = cell.ok_or_else(|| {
                        Error::new("a cell holds no matrix. Keep only matrices in the cell array.")
                    })?;
                    for mut array in cell.stack(infinities, budget)? {
                        entries += array.values_mut().len();
                        budget.check_stack(stack.len() + 1, array.shape(), entries)?;
                        stack.push(array);
                    }
                }
                Ok(stack)
            }
            _ => {
                budget.check_stack(Self::count(&self.sizes[2..]), shape, count)?;
                let stored = self.rest.data()?.values(count, infinities, budget)?;
                Ok(stored
                    .chunks(shape[0] * shape[1])
                    .map(|page| Array::from_columns(shape, page))
                    .collect())
            }
        }
    }

    fn sparse(mut self, infinities: Infinities, budget: &Budget) -> Result<Array, Error> {
        let (shape, rows, starts, mut values) =
            (self.shape(), self.rest.data()?, self.rest.data()?, self.rest.data()?);
        budget.check(shape, 1)?;
        let starts = starts.numbers(shape[1] + 1, budget)?.into_iter();
        let starts: Vec<usize> =
            starts.map(|start| index(start, rows.count() + 1)).collect::<Result<_, _>>()?;
        if starts[0] != 0 || !starts.is_sorted() {
            return Err(damaged("the columns of a sparse matrix are out of order"));
        }
        let count = starts[shape[1]];
        budget.charge(count, 24)?;
        // MATLAB stores a logical matrix in bytes, and may tag them as doubles.
        if values.count() < count && values.bytes.len() >= count && self.flags & 0x200 != 0 {
            (values.kind, values.width) = (Kind::Unsigned, 1);
        }
        let cols = starts
            .windows(2)
            .enumerate()
            .flat_map(|(j, range)| std::iter::repeat_n(j, range[1] - range[0]));
        let rows = rows.numbers(count, budget)?.into_iter().map(|row| index(row, shape[0]));
        Ok(Array::Sparse {
            shape,
            rows: rows.collect::<Result<_, _>>()?,
            cols: cols.collect(),
            values: values.values(count, infinities, budget)?,
        })
    }

    /// Adds itself to what is `found`, or if it is a structure its fields.
    fn gather(
        mut self,
        name: String,
        depth: usize,
        budget: &'a Budget,
        found: &mut Vec<Named<'a>>,
    ) -> Result<(), Error> {
        let count = Self::count(&self.sizes);
        let shape = match self.class() {
            _ if count == 0 || found.len() >= MOST_ARRAYS => return Ok(()),
            STRUCTURE if depth == DEPTH => return Ok(()),
            STRUCTURE => {
                let length = index(self.rest.data()?.numbers(1, budget)?[0], usize::MAX)?.max(1);
                let fields = self.rest.data()?.bytes;
                for element in (1..=count).take_while(|_| !fields.is_empty()) {
                    let own = if count == 1 { name.clone() } else { format!("{name}({element})") };
                    for field in fields.chunks(length) {
                        let Some(head) = Self::take(&mut self.rest, budget)? else { continue };
                        head.gather(format!("{own}.{}", text(field)), depth + 1, budget, found)?;
                    }
                }
                return Ok(());
            }
            CELL => match Self::take(&mut self.rest.clone(), budget)? {
                Some(first) if first.class() > STRUCTURE => first.shape(),
                _ => return Ok(()),
            },
            _ => self.shape(),
        };
        let stack = Box::new(move |infinities| self.clone().stack(infinities, budget));
        found.push(Named { name, shape, is_readable: true, stack });
        Ok(())
    }
}

pub(super) fn variable<'a>(
    bytes: &'a [u8],
    is_big_endian: bool,
    budget: &'a Budget,
    found: &mut Vec<Named<'a>>,
) -> Result<(), Error> {
    match Head::take(&mut Elements { bytes, is_big_endian }, budget)? {
        // MATLAB keeps the insides of objects in a variable with no name.
        Some(head) if !head.name.is_empty() => head.clone().gather(head.name, 0, budget, found),
        _ => Ok(()),
    }
}
