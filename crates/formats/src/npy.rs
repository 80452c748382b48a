//! NumPy's `.npy`.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use crate::named::Named;
use crate::{Array, Error, Limits};

pub(crate) struct Npy<'a> {
    pub(crate) shape: Vec<usize>,
    kind: TypeStr,
    fortran: bool,
    /// Exactly as long as the shape says.
    pub(crate) data: &'a [u8],
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "it is a damaged or truncated .npy file: {}. Save it again.",
        crate::error::quote(&cause.to_string())
    ))
}

/// Where the text of the header lies.
fn header_range(bytes: &[u8]) -> Option<std::ops::Range<usize>> {
    let (length, from) = match bytes.get(6)? {
        1 => (u16::from_le_bytes(*bytes.get(8..)?.first_chunk()?) as usize, 10),
        _ => (u32::from_le_bytes(*bytes.get(8..)?.first_chunk()?) as usize, 12),
    };
    (length <= bytes.len() - from).then_some(from..from + length)
}

/// Python 2 wrote `2L` for a long integer and `u'<f8'` for text.
fn modernise(header: &mut [u8]) {
    for k in 1..header.len() {
        match header[k - 1..=k] {
            [b'0'..=b'9', b'L'] => header[k] = b' ',
            [b'u', b'\''] if k > 1 && !header[k - 2].is_ascii_alphanumeric() => {
                header[k - 1] = b' '
            }
            _ => {}
        }
    }
}

/// The header's parser allocates for the length that it is told, recurses on brackets and
/// multiplies the sizes unchecked, so all three are bounded first.
fn is_tame(header: &[u8]) -> bool {
    let sizes = header
        .split(|byte| !byte.is_ascii_digit())
        .map(|digits| digits.iter().fold(0.0, |sum, digit| 10.0 * sum + f64::from(digit - b'0')));
    let is_plain =
        |byte: &u8| byte.is_ascii_alphanumeric() || b" \n'\":,{}()<>|=_[]".contains(byte);
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let is_decimal = !header
        .windows(2)
        .any(|pair| pair[0].is_ascii_digit() && (pair[1].is_ascii_alphabetic() || pair[1] == b'_'));
    header.len() <= 4096
        && brackets <= 3
        && is_decimal
        && header.iter().all(is_plain)
        && sizes.map(|size| size.max(1.0)).product::<f64>() < 1e18
}

impl<'a> Npy<'a> {
    pub(crate) fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        let not_plain = || {
            Error::new(
                "its header is not that of a plain array of numbers. Save a float array with numpy.save, or a sparse matrix with scipy.sparse.save_npz.",
            )
        };
        let range = header_range(bytes).ok_or_else(|| damaged("the header is cut short"))?;
        let (mut top, bytes) = (bytes[..range.end].to_vec(), &bytes[range.end..]);
        modernise(&mut top[range.clone()]);
        if !is_tame(&top[range]) {
            return Err(not_plain());
        }
        let header = NpyHeader::from_reader(&top[..]).map_err(damaged)?;
        let DType::Plain(kind) = header.dtype() else { return Err(not_plain()) };
        let size = kind
            .num_bytes()
            .filter(|&size| size > 0 && !kind.uses_pickled_array())
            .ok_or_else(not_plain)?;
        let shape: Vec<usize> = header
            .shape()
            .iter()
            .map(|&size| usize::try_from(size).unwrap_or(usize::MAX))
            .collect();
        let needed = shape.iter().fold(size, |bytes, &size| bytes.saturating_mul(size));
        if needed != bytes.len() {
            return Err(Error::new(format!(
                "its header announces {needed} bytes of data, but it has {}. It is truncated or damaged.",
                bytes.len()
            )));
        }
        Ok(Self { shape, kind, fortran: header.order() == Order::Fortran, data: bytes })
    }

    /// Every number, with the last index running fastest.
    pub(crate) fn numbers(&self, limits: &Limits) -> Result<Vec<f64>, Error> {
        let size = self.kind.num_bytes().unwrap_or(1);
        let decode: fn(u128, usize) -> f64 = match (self.kind.type_char(), size) {
            (TypeChar::Float, 2) => |bits, _| half::f16::from_bits(bits as u16).to_f64(),
            (TypeChar::Float, 4) => |bits, _| f64::from(f32::from_bits(bits as u32)),
            (TypeChar::Float, 8) => |bits, _| f64::from_bits(bits as u64),
            (TypeChar::Float, 16) => |bits, _| extended(bits),
            (TypeChar::Uint | TypeChar::Bool, ..=8) => |bits, _| bits as f64,
            (TypeChar::Int, ..=8) => {
                |bits, size| ((bits as i128) << (128 - 8 * size) >> (128 - 8 * size)) as f64
            }
            (TypeChar::Complex, _) => return Err(Error::complex()),
            _ => {
                return Err(Error::new(format!(
                    "its dtype {} is not a real number. Save it with astype(float).",
                    self.kind
                )));
            }
        };
        limits.check([1, 1], self.data.len() / size)?;
        let number = |bytes: &[u8]| {
            let push = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
            decode(
                if self.kind.endianness() == Endianness::Big {
                    bytes.iter().fold(0, push)
                } else {
                    bytes.iter().rev().fold(0, push)
                },
                size,
            )
        };
        let mut numbers: Vec<f64> = self.data.chunks_exact(size).map(number).collect();
        if self.fortran && self.shape.len() > 1 {
            let stored_at = |place: usize| {
                self.shape
                    .iter()
                    .rev()
                    .fold((place, 0), |(rest, at), size| (rest / size, at * size + rest % size))
                    .1
            };
            numbers = (0..numbers.len()).map(|place| numbers[stored_at(place)]).collect();
        }
        match numbers.iter().position(|number| !number.is_finite()) {
            Some(place) => {
                let index = |axis: usize| {
                    place / self.shape[axis + 1..].iter().product::<usize>() % self.shape[axis]
                };
                let (indices, number): (Vec<_>, _) =
                    ((0..self.shape.len()).map(index).collect(), numbers[place]);
                Err(Error::new(format!(
                    "entry {indices:?} is {number}. Give finite numbers, as float64."
                )))
            }
            None => Ok(numbers),
        }
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self.kind.type_char(), TypeChar::ByteStr | TypeChar::UnicodeStr)
    }

    /// A vector becomes one column, and a first axis of three counts the arrays of a stack.
    pub(crate) fn named(self, name: &str, limits: &'a Limits) -> Result<Named<'a>, Error> {
        let (count, shape) = match self.shape[..] {
            [] => (1, [1, 1]),
            [rows] => (1, [rows, 1]),
            [rows, cols] => (1, [rows, cols]),
            [count, rows, cols] => (count, [rows, cols]),
            _ => {
                return Err(Error::new(format!(
                    "the array has the shape {:?}. Reshape it to a stack of matrices, (count, n, n).",
                    self.shape
                )));
            }
        };
        let stack = move || {
            let size = shape[0].saturating_mul(shape[1]);
            limits.check_stack(count, shape, size.saturating_mul(count))?;
            let values = self.numbers(limits)?;
            if count == 1 {
                return Ok(vec![Array::Dense { shape, values }]);
            }
            if shape[0] != shape[1] && count == shape[0] && !shape.contains(&1) {
                return Err(Error::new(format!(
                    "the array has the shape {:?}, but a stack has (count, n, n). Save numpy.moveaxis(a, -1, 0).",
                    self.shape
                )));
            }
            Ok(values
                .chunks(size)
                .map(|values| Array::Dense { shape, values: values.to_vec() })
                .collect())
        };
        Ok(Named { name: name.into(), shape, stack: Box::new(stack) })
    }
}

/// x86's long double. NaN for what is not one, such as another processor's quadruple.
fn extended(bits: u128) -> f64 {
    let (sign, exponent, digits) =
        (if bits >> 79 & 1 == 1 { -1.0 } else { 1.0 }, (bits >> 64) as i32 & 0x7fff, bits as u64);
    match (exponent, digits >> 63) {
        (0, _)
            if digits == 0
                && (bits >> 112) as u16 & 0x7f00 != 0x3f00
                && (bits >> 112) as u16 & 0x7f00 != 0x4000 =>
        {
            0.0
        }
        (1.., 1) => sign * (digits as f64 * 2f64.powi(-63)) * 2f64.powi(exponent - 16383),
        _ => f64::NAN,
    }
}
