//! The numbers that describe a set, and their checks.

use crate::{Error, check_number};

/// One number for every coordinate, or one each.
#[derive(Clone, Debug, PartialEq)]
pub enum Numbers {
    All(f64),
    Each(Vec<f64>),
}

impl Numbers {
    pub(super) fn at(&self, index: usize) -> f64 {
        match self {
            Self::All(value) => *value,
            Self::Each(values) => values[index],
        }
    }

    pub(super) fn size(&self) -> Option<usize> {
        match self {
            Self::All(_) => None,
            Self::Each(values) => Some(values.len()),
        }
    }

    /// The name of one entry of the member `name`.
    pub(super) fn member(&self, name: &str, index: usize) -> String {
        self.size().map_or_else(|| name.to_owned(), |_| format!("{name}[{index}]"))
    }
}

pub(super) fn check_extent(member: &str, value: f64) -> Result<(), Error> {
    check_number(value, || member.to_owned())?;
    if value < 0.0 {
        return Err(Error::new(
            member,
            format!("is {value:?}, so the set is empty. Give 0 or more."),
        ));
    }
    Ok(())
}

pub(super) fn check_filled(member: &str, numbers: &Numbers) -> Result<(), Error> {
    if numbers.size() == Some(0) {
        return Err(Error::new(
            member,
            "is an empty list. Give a number, or one for each unknown.",
        ));
    }
    Ok(())
}
