//! Finding a column or a sheet by its name or its number.

use std::collections::HashMap;

use crate::error::{list, quote};
use crate::{Error, encoding};

/// Which of some columns or sheets a flag's value means: the one of that name, or else the one at that
/// place from 1. `name:` and `place:` say which. With `is_strict`, a value that is one's name and
/// another's place is refused.
pub(crate) struct Lookup {
    exact: HashMap<String, Vec<usize>>,
    loose: HashMap<String, Vec<usize>>,
    all: Vec<(usize, String)>,
    is_strict: bool,
}

impl Lookup {
    /// `all` are the places, from 0 and in order, each with its name.
    pub(crate) fn new(all: Vec<(usize, String)>, is_strict: bool) -> Self {
        let [mut exact, mut loose] = [(); 2].map(|()| HashMap::<_, Vec<_>>::new());
        for (place, name) in all.iter().filter(|own| !own.1.is_empty()) {
            exact.entry(name.clone()).or_default().push(*place);
            loose.entry(loosely(name)).or_default().push(*place);
        }
        Self { exact, loose, all, is_strict }
    }

    pub(crate) fn find(&self, flag: &str, value: &str) -> Result<usize, Error> {
        let named = |name: &str| {
            self.exact
                .get(name)
                .or_else(|| self.loose.get(&loosely(name)))
                .map_or(&[][..], |own| own)
        };
        let placed = |number: &str| {
            let place = number.trim().parse::<usize>().ok()?.checked_sub(1)?;
            self.all.binary_search_by_key(&place, |own| own.0).ok().map(|_| place)
        };
        let found = match value.split_once(':').filter(|_| named(value).is_empty()) {
            Some(("name", name)) => (named(name), None),
            Some(("place", number)) => (&[][..], placed(number)),
            _ => (named(value), placed(value)),
        };
        let shown = quote(value);
        match found {
            (&[only], Some(other)) if only != other && self.is_strict => Err(Error::new(format!(
                "{flag} is {shown}, which is the name of number {0} and the place of another. Give {flag} name:{value} for the one of that name, or {flag} place:{value} to count from 1.",
                only + 1
            ))),
            (&[], Some(only)) if value.parse::<usize>().is_ok() && self.may_be_miscounted(only) => {
                Err(Error::new(format!(
                    "{flag} is {shown}, which may or may not count the index or the empty columns on the left. Give the column's name, or {flag} place:{value} to count them too."
                )))
            }
            (&[only], _) | (&[], Some(only)) => Ok(only),
            ([], None) => {
                let names = || {
                    self.all.iter().map(|(place, name)| {
                        if name.is_empty() { (place + 1).to_string() } else { name.clone() }
                    })
                };
                Err(Error::new(format!(
                    "{flag} names {shown}, but there are only {}.{}",
                    list(names()),
                    encoding::remedy(names())
                )))
            }
            (several, _) => Err(Error::new(format!(
                "{flag} names {shown}, and several have that name. Give the number of one, from 1, as in {flag} place:{}.",
                several[0] + 1
            ))),
        }
    }

    /// Counted without the index or the empty columns before it, the last place would be no column's.
    fn may_be_miscounted(&self, place: usize) -> bool {
        let k = self.all.partition_point(|own| own.0 < place);
        let is_beside_index = !self.is_strict && self.all[k].1.parse::<usize>().is_ok();
        (is_beside_index && k + 1 < self.all.len()) || (self.all[0].0 > 0 && place < self.all.len())
    }

    /// A value that finds the one at this `place`, and survives a shell and a list with commas.
    pub(crate) fn spelling(&self, place: usize) -> String {
        let name =
            self.all.binary_search_by_key(&place, |own| own.0).map_or("", |k| &self.all[k].1);
        let is_plain =
            |name: &&str| !name.contains(|c: char| c.is_control() || ",\u{fffd}".contains(c));
        let choices = [name.to_owned(), (place + 1).to_string()];
        let works = |own: &String| is_plain(&own.as_str()) && self.find("", own) == Ok(place);
        choices.into_iter().find(works).unwrap_or_else(|| format!("place:{}", place + 1))
    }
}

/// As a heading may be typed: in any letter case, and with any blank for another.
pub(crate) fn loosely(name: &str) -> String {
    name.trim().to_lowercase().replace(|c: char| c.is_whitespace() || c == '-', "_")
}
