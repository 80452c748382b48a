//! Numbers as they are typed, and what stands in for a missing one.

use wire::instance::NO_BOUND;

use crate::Error;
use crate::error::quote;

/// A finite number with a decimal point. It may have Fortran's D for E, or a typeset minus.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let plain = text.parse::<f64>().ok().or_else(|| {
        let is_respelt = text.len() < 400 && text.contains(['d', 'D', '−']);
        is_respelt.then(|| text.replace(['d', 'D'], "e").replace('−', "-").parse().ok())?
    });
    plain.filter(|number| number.is_finite())
}

pub(crate) fn require(text: &str, line: usize) -> Result<f64, Error> {
    parse(text).ok_or_else(|| not_a_number(text, line))
}

/// What becomes of an infinity in a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Infinities {
    Refused,
    /// It is read as the least number that counts as no bound.
    AreNoBound,
}

impl Infinities {
    pub(crate) fn apply(self, numbers: &mut [f64]) {
        if self == Self::AreNoBound {
            numbers.iter_mut().for_each(|x| *x = x.clamp(-NO_BOUND, NO_BOUND));
        }
    }

    pub(crate) fn require(self, text: &str, line: usize) -> Result<f64, Error> {
        let mut number = [parse(text).or_else(|| text.parse().ok()).unwrap_or(f64::NAN)];
        self.apply(&mut number);
        Some(number[0]).filter(|own| own.is_finite()).ok_or_else(|| not_a_number(text, line))
    }
}

/// Delimited `text` with 1e20 for each infinity.
pub(crate) fn without_infinities(text: &str) -> String {
    let is_in_word = |c: char| c.is_alphanumeric() || "_∞".contains(c);
    let pieces = text.split_inclusive(|c| !is_in_word(c)).flat_map(|piece| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_in_word(c)).len());
        let is_infinite = ["inf", "infinity", "∞"].iter().any(|own| word.eq_ignore_ascii_case(own));
        [if is_infinite { "1e20" } else { word }, rest]
    });
    pieces.collect()
}

pub(crate) fn not_a_number(text: &str, line: usize) -> Error {
    Error::at(
        line,
        format!(
            "{} is not a finite number. Correct it.{}",
            quote(text),
            crate::encoding::remedy([text])
        ),
    )
}

/// 1 or 0 for a truth value, as pandas, R and Excel in several languages write it.
pub(crate) fn truth(text: &str) -> Option<f64> {
    let is_among = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    (is_among(&["true", "wahr", "vrai", "verdadero", "vero"]).then_some(1.0))
        .or_else(|| is_among(&["false", "falsch", "faux", "falso"]).then_some(0.0))
}

/// What a spreadsheet shows for a formula that failed, such as #DIV/0! or #NAME?.
pub(crate) fn is_formula_error(cell: &str) -> bool {
    let is_shouted =
        |word: &str| word.len() > 2 && !word.contains(|c: char| c.is_lowercase() || c == ' ');
    cell.strip_prefix('#').is_some_and(|word| {
        (word.ends_with(['!', '?']) && is_shouted(word))
            || ["n/a", "nv", "n/d", "na"].iter().any(|own| word.eq_ignore_ascii_case(own))
    }) || cell.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok())
}

pub(crate) fn is_missing(cell: &str) -> bool {
    let words =
        ["", "na", "n/a", "<na>", "nan", "-nan", "nat", "null", "\\n", "none", "?", "-", "."];
    words.iter().any(|word| cell.eq_ignore_ascii_case(word)) || is_formula_error(cell)
}
