//! An array as one vector or many.

use wire::Budget;

use crate::limits::Checks;
use crate::number::Infinities;
use crate::{Array, Error, Names};

/// How a file keeps many vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lie {
    InRows,
    InColumns,
}

/// What vectors are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Offset,
    Rhs,
    Start,
    /// The rows of a program's constraints.
    Constraints,
    Lower,
    Upper,
    Soft,
}

/// The vectors that are asked of a file.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub role: Role,
    /// The matrix's order, if it is known yet.
    pub size: Option<usize>,
    /// The matrix's.
    pub names: &'a Names,
}

impl Role {
    /// Letter case counts, since Q and B are matrices by custom.
    pub(crate) fn names(self) -> &'static [&'static str] {
        match self {
            Self::Offset => &["offsets", "offset", "q"],
            Self::Rhs => &["rhs", "b"],
            Self::Start => &["starts", "start", "z0", "x0"],
            Self::Constraints => &["constraints", "A"],
            Self::Lower => &["lower", "l", "lb"],
            Self::Upper => &["upper", "u", "ub"],
            Self::Soft => &["soft"],
        }
    }

    /// Whether its vectors have an entry for each row of a program.
    pub(crate) fn is_by_row(self) -> bool {
        matches!(self, Self::Lower | Self::Upper | Self::Soft)
    }

    pub(crate) fn infinities(self) -> Infinities {
        if matches!(self, Self::Lower | Self::Upper) {
            Infinities::AreNoBound
        } else {
            Infinities::Refused
        }
    }

    pub(crate) fn of(name: &str) -> Option<Self> {
        [Self::Offset, Self::Rhs, Self::Start].into_iter().find(|role| role.names().contains(&name))
    }

    /// Refuses vectors that their file calls by another role's `name`.
    pub(crate) fn check_name(self, name: &str) -> Result<(), Error> {
        let flag = |role| match role {
            Self::Offset => "--offset",
            Self::Rhs => "--rhs",
            Self::Start => "--start",
            Self::Constraints => "--constraints",
            Self::Lower => "--lower",
            Self::Upper => "--upper",
            Self::Soft => "--soft",
        };
        // A bound may be called b, and a constraint anything.
        let called = match self {
            Self::Offset | Self::Rhs | Self::Start => Self::of(name),
            Self::Lower | Self::Upper | Self::Soft => {
                [Self::Offset, Self::Lower, Self::Upper, Self::Soft]
                    .into_iter()
                    .find(|own| own.names().contains(&name))
            }
            Self::Constraints => None,
        };
        called.filter(|&own| own != self).map_or(Ok(()), |own| {
            Err(Error::new(format!(
                "it calls its vector {name:?}, which belongs to {}, but was given to {}. Give each flag its own vectors, or give --match-names no to use it as it is.",
                flag(own),
                flag(self)
            )))
        })
    }
}

impl Lie {
    /// The ways in which an array of this shape is vectors of this `size`. One row or column is one vector.
    pub(crate) fn fitting([rows, cols]: [usize; 2], size: Option<usize>) -> Vec<Self> {
        let fits = |length: usize, count: usize| {
            count > 0 && size.map_or(count == 1, |size| size == length)
        };
        let both =
            [(Self::InRows, fits(cols, rows)), (Self::InColumns, fits(rows, cols) && rows > 1)];
        both.into_iter().filter(|own| own.1).map(|own| own.0).collect()
    }
}

pub(crate) fn misfit([rows, cols]: [usize; 2], size: Option<usize>) -> Error {
    Error::new(match size {
        Some(size) if rows == 1 || cols == 1 => {
            format!(
                "it has {} numbers, but the matrix has {size} rows. Give one for each row.",
                rows * cols
            )
        }
        Some(size) => format!(
            "it holds {rows} rows of {cols} numbers, but a vector is one row or one column, and each of many has {size} numbers."
        ),
        None => format!("it holds {rows} rows of {cols} numbers. Give one row or one column."),
    })
}

pub(crate) fn misfit_rows([rows, cols]: [usize; 2], unknowns: usize) -> Error {
    Error::new(format!(
        "the constraints are {rows} by {cols}, but there are {unknowns} unknowns. Give a row for each constraint, and a column for each unknown."
    ))
}

impl Array {
    /// As constraints on so many `unknowns`. A vector is one row.
    pub fn into_rows(self, unknowns: usize) -> Result<Self, Error> {
        match self.shape() {
            [_, cols] if cols == unknowns => Ok(self),
            [rows, 1] if rows == unknowns => {
                Ok(Self::Dense { shape: [1, rows], values: self.into_dense() })
            }
            shape => Err(misfit_rows(shape, unknowns)),
        }
    }

    /// Its rows or its columns, whichever have this `size`. Where both have, the `lie` must be known.
    pub fn into_vectors(
        self,
        size: Option<usize>,
        lie: Option<Lie>,
        budget: &Budget,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let shape @ [rows, cols] = self.shape();
        budget.check(shape, rows.saturating_mul(cols))?;
        let fitting = Lie::fitting(shape, size);
        let first = *fitting.first().ok_or_else(|| misfit(shape, size))?;
        budget.check_stack(if first == Lie::InRows { rows } else { cols }, shape, 0)?;
        budget.charge(rows * cols, 16)?;
        let values = self.into_dense();
        let is_symmetric =
            || (0..rows).all(|i| (0..i).all(|j| values[i * cols + j] == values[j * cols + i]));
        match lie
            .filter(|lie| fitting.contains(lie))
            .or((fitting.len() == 1 || is_symmetric()).then_some(first))
        {
            Some(Lie::InRows) => Ok(values.chunks(cols).map(Vec::from).collect()),
            Some(Lie::InColumns) => {
                Ok((0..cols).map(|j| values[j..].iter().step_by(cols).copied().collect()).collect())
            }
            None => Err(Error::new(format!(
                "it is {rows} by {cols}, so each row or each column could be a vector. Give --vectors rows or --vectors columns."
            ))),
        }
    }
}
