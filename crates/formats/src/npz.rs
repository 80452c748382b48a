//! SciPy's sparse `.npz`, and NumPy's archive of named arrays.

use crate::archive::Part;
use crate::error::quote;
use crate::limits::Checks;
use crate::named::Named;
use crate::npy::Npy;
use crate::number::Infinities;
use crate::{Array, Error};
use wire::Budget;

#[derive(Clone, Copy)]
struct Archive<'a> {
    parts: &'a [Part],
    budget: &'a Budget,
}

fn name_of(part: &Part) -> &str {
    part.name.strip_suffix(".npy").unwrap_or(&part.name)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("it is a damaged or truncated .npz file: {cause}. Save it again."))
}

impl Archive<'_> {
    fn part(&self, name: &str) -> Option<&Part> {
        self.parts.iter().find(|part| name_of(part) == name)
    }

    fn member(&self, name: &str) -> Result<Npy<'_>, Error> {
        Npy::read(&self.part(name).ok_or_else(|| damaged(format!("it has no {name}")))?.bytes)
    }

    /// An array of one axis is one row.
    fn shape(&self) -> Result<[usize; 2], Error> {
        match self.indices("shape", usize::MAX)?[..] {
            [cols] => Ok([1, cols]),
            [rows, cols] => Ok([rows, cols]),
            _ => Err(Error::new(
                "it is a sparse array of more than two axes. Save each matrix in a file of its own.",
            )),
        }
    }

    fn numbers(&self, name: &str) -> Result<Vec<f64>, Error> {
        self.member(name)?.numbers(Infinities::Refused, self.budget)
    }

    /// Whole numbers below `bound`.
    fn indices(&self, name: &str, bound: usize) -> Result<Vec<usize>, Error> {
        let index = |number: f64| match number >= 0.0
            && number < bound as f64
            && number.fract() == 0.0
        {
            true => Ok(number as usize),
            false => Err(Error::new(format!(
                "the index {number} in its {name} is out of range. It should be from 0 to below {bound}."
            ))),
        };
        self.numbers(name)?.into_iter().map(index).collect()
    }

    /// The (major, minor) index of each of `count` stored items, in a grid of `shape`.
    fn compressed(&self, shape: [usize; 2], count: usize) -> Result<Vec<(usize, usize)>, Error> {
        let (starts, minors) =
            (self.indices("indptr", count + 1)?, self.indices("indices", shape[1])?);
        if starts.len() != shape[0] + 1
            || starts[0] != 0
            || !starts.is_sorted()
            || minors.len() != count
        {
            return Err(damaged("its indptr, indices and data do not agree"));
        }
        let majors = starts
            .windows(2)
            .enumerate()
            .flat_map(|(major, range)| std::iter::repeat_n(major, range[1] - range[0]));
        Ok(majors.zip(minors).collect())
    }

    fn sparse(&self) -> Result<Array, Error> {
        let format: String = self
            .member("format")?
            .data
            .iter()
            .filter(|byte| **byte != 0)
            .take(20)
            .map(|&byte| char::from(byte))
            .collect();
        let [rows, cols] = self.shape()?;
        let (data, values) = (self.member("data")?, self.numbers("data")?);
        self.budget.check([rows, cols], values.len())?;
        self.budget.charge(values.len(), 80)?;
        let places: Vec<(usize, usize)> = match (format.as_str(), data.shape.as_slice()) {
            ("csr", _) => self.compressed([rows, cols], values.len())?,
            ("csc", _) => self
                .compressed([cols, rows], values.len())?
                .into_iter()
                .map(|(j, i)| (i, j))
                .collect(),
            ("coo", _) => {
                let (i, j) = if self.part("coords").is_some() {
                    let mut i = self.indices("coords", rows.max(cols))?;
                    if rows == 1 && i.len() == values.len() {
                        i.splice(..0, vec![0; values.len()]);
                    }
                    let j = i.split_off(i.len() / 2);
                    (i, j)
                } else {
                    (self.indices("row", rows)?, self.indices("col", cols)?)
                };
                if i.len() != values.len()
                    || j.len() != values.len()
                    || i.iter().any(|&i| i >= rows)
                    || j.iter().any(|&j| j >= cols)
                {
                    return Err(damaged("its coordinates do not agree with its data and shape"));
                }
                i.into_iter().zip(j).collect()
            }
            ("bsr", &[count, height, width])
                if height.min(width) > 0 && rows % height == 0 && cols % width == 0 =>
            {
                let blocks = self.compressed([rows / height, cols / width], count)?.into_iter();
                blocks
                    .flat_map(|(i, j)| {
                        (0..height * width)
                            .map(move |k| (i * height + k / width, j * width + k % width))
                    })
                    .collect()
            }
            ("dia", &[count, length]) => {
                let offsets = Some(self.numbers("offsets")?)
                    .filter(|offsets| offsets.len() == count)
                    .ok_or_else(|| damaged("its offsets do not agree with its data"))?;
                let entries = values.iter().enumerate().map(|(k, &value)| {
                    ((k % length) as f64 - offsets[k / length], k % length, value)
                });
                let inside = entries.filter(|&(i, j, _)| i >= 0.0 && i < rows as f64 && j < cols);
                return Ok(Array::sparse(
                    [rows, cols],
                    inside.map(|(i, j, value)| (i as usize, j, value)),
                ));
            }
            _ => {
                return Err(Error::new(format!(
                    "its sparse format {} cannot be read. Save it with tocsr().",
                    quote(&format)
                )));
            }
        };
        Ok(Array::sparse(
            [rows, cols],
            places.into_iter().zip(values).map(|((i, j), value)| (i, j, value)),
        ))
    }
}

pub(crate) fn arrays<'a>(parts: &'a [Part], budget: &'a Budget) -> Result<Vec<Named<'a>>, Error> {
    let archive = Archive { parts, budget };
    if ["format", "shape"].iter().all(|name| archive.part(name).is_some()) {
        let stack = Box::new(move |_| Ok(vec![archive.sparse()?]));
        return Ok(vec![Named {
            name: String::new(),
            shape: archive.shape()?,
            is_readable: true,
            stack,
        }]);
    }
    if archive.part("indptr").is_some() {
        return Err(Error::new(
            "it has the parts of a sparse matrix, but does not say whether by rows or columns. Save it with scipy.sparse.save_npz.",
        ));
    }
    let named = |part: &'a Part| {
        let read = Npy::read(&part.bytes)
            .and_then(|npy| (!npy.is_text()).then(|| npy.named(name_of(part), budget)).transpose());
        // What cannot be read is a fault only if it is asked for. Its shape marks it as unused.
        read.unwrap_or_else(|error| {
            Some(Named {
                name: name_of(part).into(),
                shape: [0, 1],
                is_readable: false,
                stack: Box::new(move |_| Err(error.clone())),
            })
        })
    };
    Ok(parts.iter().filter_map(named).collect())
}
