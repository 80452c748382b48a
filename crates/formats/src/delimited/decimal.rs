//! Telling decimal marks from thousands separators.

use crate::error::quote;
use crate::{Error, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

/// Whether `whole` is digits in groups of three, such as 12,345.
fn is_grouped(whole: &str, separators: &[char]) -> bool {
    let mut groups = whole.trim_start_matches(['+', '-', '−']).split(separators);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
    });
    leads && whole.contains(separators) && groups.all(|group| group.len() == 3 && digits(group))
}

impl Decimal {
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        self.digits(cell).or_else(|| number::truth(cell))
    }

    fn digits(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let separators = [other, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
        if self == Self::Point && !cell.contains(separators) {
            return number::parse(cell);
        }
        let (whole, rest) = cell.split_once(mark).unwrap_or((cell, ""));
        if cell.contains(separators)
            && (!is_grouped(whole, &separators) || rest.contains(separators))
        {
            return None;
        }
        number::parse(&cell.replace(separators, "").replace(mark, "."))
    }

    pub(crate) fn is_number(cell: &str) -> bool {
        Self::Point.parse(cell).or_else(|| Self::Comma.parse(cell)).is_some()
    }

    /// The mark that `cells` are written with. Each comes with its line.
    pub(super) fn settle<'a>(
        delimiter: Option<u8>,
        cells: impl Iterator<Item = (usize, &'a str)>,
    ) -> Result<Self, Error> {
        let (mut point, mut comma, mut either) = (None, None, None);
        for (line, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
            let witness = match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
                (Some(_), None) => &mut point,
                (None, Some(_)) => &mut comma,
                // 1.234 needs no second look, except where semicolons suggest decimal commas.
                (Some(_), Some(_)) if cell.contains(',') != (delimiter == Some(b';')) => {
                    &mut either
                }
                _ => continue,
            };
            witness.get_or_insert((line, cell));
        }
        match (point, comma, either) {
            (Some((first, with_point)), Some((line, with_comma)), _) => {
                let cause = format!(
                    "{} has a decimal comma, but {} on line {first} has a decimal point. Use one mark throughout.",
                    quote(with_comma),
                    quote(with_point)
                );
                Err(Error::at(line, cause))
            }
            (None, None, Some((line, cell))) => {
                let cause = format!(
                    "{} may have a decimal mark or a thousands separator. Give --decimal point or --decimal comma.",
                    quote(cell)
                );
                Err(Error::at(line, cause))
            }
            (Some(_), None, _) => Ok(Self::Point),
            (None, Some(_), _) => Ok(Self::Comma),
            (None, None, None) => {
                Ok(if delimiter == Some(b';') { Self::Comma } else { Self::Point })
            }
        }
    }
}
