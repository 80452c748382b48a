//! NumPy's `.npy`.

use npyz::{DType, NpyFile, NpyHeader, Order, TypeChar, TypeStr};

use crate::limits::Checks;
use crate::named::Named;
use crate::number::Infinities;
use crate::{Array, Error};
use wire::Budget;

pub(crate) struct Npy<'a> {
    pub(crate) shape: Vec<usize>,
    kind: TypeStr,
    header: NpyHeader,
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
        Ok(Self { shape, kind, header, data: bytes })
    }

    fn decode<T: npyz::Deserialize>(&self, widen: fn(T) -> f64) -> Result<Vec<f64>, Error> {
        let mut numbers = Vec::with_capacity(self.shape.iter().product());
        for number in
            NpyFile::with_header(self.header.clone(), self.data).data().map_err(damaged)?
        {
            numbers.push(widen(number.map_err(damaged)?));
        }
        Ok(numbers)
    }

    /// Every number, with the last index running fastest.
    pub(crate) fn numbers(
        &self,
        infinities: Infinities,
        budget: &Budget,
    ) -> Result<Vec<f64>, Error> {
        let size = self.kind.num_bytes().unwrap_or(1);
        budget.check([1, 1], self.data.len() / size)?;
        // They may be copied once more, into another order, a stack or indices.
        budget.charge(
            self.data.len() / size,
            if self.shape.len() == 2 && self.header.order() == Order::C { 8 } else { 16 },
        )?;
        let mut numbers = match (self.kind.type_char(), size) {
            (TypeChar::Float, 2) => self.decode(half::f16::to_f64),
            (TypeChar::Float, 4) => self.decode::<f32>(f64::from),
            (TypeChar::Float, 8) => self.decode::<f64>(f64::from),
            (TypeChar::Float, 16) => Ok(self
                .data
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| extended(u128::from_le_bytes(bytes)))
                .collect()),
            (TypeChar::Bool, _) => self.decode::<bool>(f64::from),
            (TypeChar::Uint, 1) => self.decode::<u8>(f64::from),
            (TypeChar::Uint, 2) => self.decode::<u16>(f64::from),
            (TypeChar::Uint, 4) => self.decode::<u32>(f64::from),
            (TypeChar::Uint, 8) => self.decode(|number: u64| number as f64),
            (TypeChar::Int, 1) => self.decode::<i8>(f64::from),
            (TypeChar::Int, 2) => self.decode::<i16>(f64::from),
            (TypeChar::Int, 4) => self.decode::<i32>(f64::from),
            (TypeChar::Int, 8) => self.decode(|number: i64| number as f64),
            (TypeChar::Complex, _) => Err(Error::complex()),
            _ => Err(Error::new(format!(
                "its dtype {} is not a real number. Save it with astype(float).",
                self.kind
            ))),
        }?;
        if self.header.order() == Order::Fortran && self.shape.len() > 1 {
            let stored_at = |place: usize| {
                self.shape
                    .iter()
                    .rev()
                    .fold((place, 0), |(rest, at), size| (rest / size, at * size + rest % size))
                    .1
            };
            numbers = (0..numbers.len()).map(|place| numbers[stored_at(place)]).collect();
        }
        infinities.apply(&mut numbers);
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
    pub(crate) fn named(self, name: &str, budget: &'a Budget) -> Result<Named<'a>, Error> {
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
        let stack = move |infinities| {
            let size = shape[0].saturating_mul(shape[1]);
            budget.check_stack(count, shape, size.saturating_mul(count))?;
            let values = self.numbers(infinities, budget)?;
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
        Ok(Named { name: name.into(), shape, is_readable: true, stack: Box::new(stack) })
    }
}

/// x86's long double, which npyz does not read. NaN for what is not one, such as another processor's quadruple.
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
