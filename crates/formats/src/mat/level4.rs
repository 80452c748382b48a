//! Version 4: each variable is five integers, a name and its numbers, column by column.

use super::data::{Data, Kind, bits, damaged, index};
use crate::limits::Checks;
use crate::named::Named;
use crate::{Array, Error};
use wire::Budget;

const HEADER: usize = 20;
const MOST_VARIABLES: usize = 10_000;

struct Variable<'a> {
    name: &'a [u8],
    shape: [usize; 2],
    /// 0 for a full matrix, 1 for text and 2 for a sparse one.
    layout: usize,
    is_complex: bool,
    /// All that follows the name.
    data: Data<'a>,
}

fn first(bytes: &[u8]) -> Option<Variable<'_>> {
    let is_big_endian = bits(bytes.get(..4)?, false) >= 1000;
    let field = |k: usize| usize::try_from(bits(bytes.get(4 * k..4 * k + 4)?, is_big_endian)).ok();
    let (code, imaginary) = (field(0)?.checked_sub(1000 * usize::from(is_big_endian))?, field(3)?);
    let types = [
        (Kind::Float, 8),
        (Kind::Float, 4),
        (Kind::Signed, 4),
        (Kind::Signed, 2),
        (Kind::Unsigned, 2),
        (Kind::Unsigned, 1),
    ];
    let (&(kind, width), (name, rest)) =
        (types.get(code / 10)?, bytes.get(HEADER..)?.split_at_checked(field(4)?)?);
    let name = name
        .strip_suffix(b"\0")
        .filter(|name| !name.is_empty() && name.iter().all(u8::is_ascii_graphic))?;
    (code % 10 <= 2 && imaginary <= 1).then_some(Variable {
        name,
        shape: [field(1)?, field(2)?],
        layout: code % 10,
        is_complex: imaginary == 1,
        data: Data { kind, width, is_big_endian, bytes: rest },
    })
}

pub(super) fn is_one(bytes: &[u8]) -> bool {
    first(bytes).is_some()
}

pub(super) fn variables<'a>(
    mut bytes: &'a [u8],
    budget: &'a Budget,
    found: &mut Vec<Named<'a>>,
) -> Result<(), Error> {
    while !bytes.is_empty() && found.len() < MOST_VARIABLES {
        let Variable { name, shape, layout, is_complex, data } =
            first(bytes).ok_or_else(|| damaged("a variable has no header"))?;
        let (name, count) =
            (String::from_utf8_lossy(name).into_owned(), shape[0].saturating_mul(shape[1]));
        let length = count.saturating_mul(data.width << usize::from(is_complex));
        bytes =
            data.bytes.get(length..).ok_or_else(|| damaged("its last variable is cut short"))?;
        let is_complex = is_complex || (layout == 2 && shape[1] == 4);
        let size = if layout == 2 { sparse_shape(data, shape, budget)? } else { shape };
        let stack = move |infinities| {
            if is_complex {
                return Err(Error::complex());
            }
            budget.check(size, count)?;
            budget.charge(count, if layout == 2 { 24 } else { 0 })?;
            let stored = data.values(count, infinities, budget)?;
            Ok(vec![if layout == 2 {
                sparse(&stored, size)?
            } else {
                Array::from_columns(size, &stored)
            }])
        };
        found.extend((layout != 1).then(|| Named {
            name,
            shape: size,
            is_readable: true,
            stack: Box::new(stack),
        }));
    }
    Ok(())
}

/// A sparse matrix is the columns (row, column, value), and their last row is its shape.
fn sparse_shape(
    data: Data,
    [rows, cols]: [usize; 2],
    budget: &Budget,
) -> Result<[usize; 2], Error> {
    if rows == 0 || !(3..=4).contains(&cols) {
        return Err(damaged("a sparse matrix is not three columns"));
    }
    let last = |column: usize| {
        let from = Data { bytes: &data.bytes[((column + 1) * rows - 1) * data.width..], ..data };
        index(from.numbers(1, budget)?[0], usize::MAX)
    };
    Ok([last(0)?, last(1)?])
}

fn sparse(stored: &[f64], shape: [usize; 2]) -> Result<Array, Error> {
    let length = stored.len() / 3;
    let entry = |k: usize| {
        Ok((
            index(stored[k] - 1.0, shape[0])?,
            index(stored[length + k] - 1.0, shape[1])?,
            stored[2 * length + k],
        ))
    };
    Ok(Array::sparse(shape, (0..length - 1).map(entry).collect::<Result<Vec<_>, Error>>()?))
}
