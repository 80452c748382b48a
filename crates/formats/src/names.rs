//! Pairing the entries of a matrix and its vectors by their names.

use std::collections::{HashMap, HashSet};

use crate::error::{list, quote};
use crate::{Array, Error, encoding};

/// An array, with what its file calls its rows and its columns. Each list may be empty.
#[derive(Debug)]
pub(crate) struct Labelled {
    pub(crate) array: Array,
    pub(crate) names: Names,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Names {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// Whether the file has its rows in another order.
    pub is_realigned: bool,
}

pub(crate) const BY_POSITION: &str = "To pair them by position, give --match-names no.";

/// What two spellings of one name share. R, for one, writes "a b" as "a.b".
pub(crate) fn folded(name: &str) -> String {
    let number = name.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let letters = || name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    number.map_or_else(letters, |number| number.to_string())
}

/// The prefix of names that only count, from 0 or 1, as x1, x2, x3 do.
fn numbering(names: &[String]) -> Option<String> {
    let first = folded(names.first()?);
    let (prefix, from) =
        [0, 1].into_iter().find_map(|from| Some((first.strip_suffix(&from.to_string())?, from)))?;
    names
        .iter()
        .zip(from..)
        .all(|(name, k)| folded(name) == format!("{prefix}{k}"))
        .then(|| prefix.to_owned())
}

/// Whether they are what pandas, R or MATLAB puts where there are no names.
fn are_default(names: &[String]) -> bool {
    names.is_empty() || numbering(names).is_some_and(|prefix| ["", "v", "var"].contains(&&*prefix))
}

/// Where in `given` each of `wanted` stands, if they are the same names and none comes twice.
pub(crate) fn places(wanted: &[String], given: &[String]) -> Option<Vec<usize>> {
    if wanted.len() != given.len() || wanted.is_empty() {
        return None;
    }
    if wanted == given {
        return Some((0..given.len()).collect());
    }
    [str::to_owned, folded].into_iter().find_map(|fold| {
        let mut all: HashMap<String, usize> =
            given.iter().map(|name| fold(name)).zip(0..).collect();
        wanted.iter().map(|name| all.remove(&fold(name))).collect()
    })
}

impl Names {
    fn lists(&self) -> [&[String]; 2] {
        [&self.rows, &self.columns]
    }

    /// If they are more than a numbering.
    pub fn of_unknowns(&self) -> Option<Vec<String>> {
        [&self.columns, &self.rows].into_iter().find(|own| !are_default(own)).cloned()
    }

    /// Whether `given` are names that these have, and more than a numbering.
    pub(crate) fn have(&self, given: &[String]) -> bool {
        !are_default(given) && self.lists().into_iter().any(|own| places(own, given).is_some())
    }

    /// Where the entry for each of the matrix's rows stands in a vector with the `given` names, or for a
    /// start that for each of its columns. `None` if they go by position.
    pub(crate) fn order(
        &self,
        given: &[String],
        is_start: bool,
    ) -> Result<Option<Vec<usize>>, Error> {
        let mut lists = self.lists();
        lists.rotate_left(usize::from(is_start));
        if let Some(order) = lists.into_iter().find_map(|own| places(own, given)) {
            return Ok(Some(order));
        }
        if self.is_realigned && !is_start && are_default(given) {
            return Err(Error::new(
                "its entries have no names, and the matrix has its rows in another order than its columns. Name them, or put the rows and these entries in the order of the columns.",
            ));
        }
        let counted = |from: usize| {
            places(&(from..from + given.len()).map(|k| k.to_string()).collect::<Vec<_>>(), given)
        };
        if lists.iter().all(|own| own.is_empty())
            && [0, 1].into_iter().filter_map(counted).any(|order| !order.is_sorted())
        {
            return Err(Error::new(format!(
                "its entries are numbered {}, and the matrix has no labels to match them to. Sort them. {BY_POSITION}",
                list(given)
            )));
        }
        let is_numbered =
            numbering(given).is_some() && lists.into_iter().any(|own| numbering(own).is_some());
        let Some(own) = lists
            .into_iter()
            .find(|own| !are_default(own))
            .filter(|_| !are_default(given) && !is_numbered)
        else {
            return Ok(None);
        };
        let known: HashSet<&String> = own.iter().collect();
        let stray = given.iter().find(|name| !known.contains(name));
        Err(Error::new(format!(
            "its entries are named {}, and the matrix's {}. {} Correct the names.{} {BY_POSITION}",
            list(given),
            list(own),
            stray.map_or("One comes twice.".to_owned(), |name| format!(
                "The matrix has no {}.",
                quote(name)
            )),
            encoding::remedy(given.iter().chain(own)),
        )))
    }
}

impl Labelled {
    /// Puts the rows of a square matrix in the order of its columns, if they have the same names.
    pub(crate) fn align(&mut self) -> Result<(), Error> {
        let (Names { rows, columns, is_realigned }, Array::Dense { shape: [_, n], values }) =
            (&mut self.names, &mut self.array)
        else {
            return Ok(());
        };
        if let Some(order) = places(columns, rows) {
            *is_realigned = !order.is_sorted();
            if *is_realigned {
                *values = order.iter().flat_map(|&i| &values[i * *n..][..*n]).copied().collect();
            }
            rows.clone_from(columns);
            return Ok(());
        }
        let known: HashMap<&String, usize> = columns.iter().zip(0..).collect();
        let is_moved = |(i, name): &(usize, &String)| known.get(name).is_some_and(|j| j != i);
        match rows
            .iter()
            .enumerate()
            .find(is_moved)
            .filter(|_| !are_default(rows) && !are_default(columns))
        {
            Some((i, name)) => Err(Error::new(format!(
                "{} is row {} but column {}, and its other names do not all match. Correct them. {BY_POSITION}",
                quote(name),
                i + 1,
                known[name] + 1
            ))),
            None => Ok(()),
        }
    }
}
