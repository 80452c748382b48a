//! The lines of an MPS file: comments, the headers of sections, and fields.

use std::ops::Range;

use crate::Error;
use crate::error::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    Objective,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One triangle of the objective's matrix.
    Triangle,
    /// Both triangles.
    Square,
    End,
}

const SECTIONS: [(&str, Section); 13] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::Objective),
    ("ROWS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QMATRIX", Section::Square),
    ("ENDATA", Section::End),
];

/// Sections of programs that are not solved, and what each holds.
const FOREIGN: [(&str, &str); 7] = [
    ("QCMATRIX", "a quadratic constraint"),
    ("CSECTION", "a cone"),
    ("SOS", "special ordered sets"),
    ("SETS", "special ordered sets"),
    ("INDICATORS", "indicator constraints"),
    ("GENCONS", "general constraints"),
    ("PWLOBJ", "a piecewise linear objective"),
];

/// The columns of the fixed form's six fields, from 0.
const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// The lines that are neither blank nor comments, with their numbers.
pub(super) fn content(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('*'))
}

pub(super) fn not_linear(what: &str) -> Error {
    Error::new(format!(
        "the program has {what}, and only linear constraints and a quadratic objective are solved. Use another solver, or remove that part."
    ))
}

/// The section that a `line` begins, with the rest of that line. A column may be named like a section, so
/// that takes a line that cannot be one of the `current` section.
pub(super) fn header(
    line: &str,
    current: Option<Section>,
) -> Result<Option<(Section, &str)>, Error> {
    let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    let (rest, is_flush) = (rest.trim(), !line.starts_with(char::is_whitespace));
    let is = |name: &str| word.eq_ignore_ascii_case(name);
    let is_short = is_flush && !rest.contains(char::is_whitespace);
    if let Some((_, what)) = FOREIGN.iter().find(|own| is(own.0) && (is_short || is("CSECTION"))) {
        return Err(not_linear(what));
    }
    let takes_a_word = matches!(current, Some(Section::Sense | Section::Objective));
    match SECTIONS.iter().find(|own| is(own.0)).map(|own| own.1) {
        Some(section) if rest.is_empty() => Ok(Some((section, rest))),
        Some(Section::Name) if current.is_none() || takes_a_word => Ok(Some((Section::Name, rest))),
        Some(own @ (Section::Sense | Section::Objective | Section::Triangle)) if is_short => {
            Ok(Some((own, rest)))
        }
        None if is_flush && rest.is_empty() && !takes_a_word => Err(Error::new(format!(
            "{} is no section. Those that are read are {}. Begin a comment with *.",
            quote(word),
            SECTIONS.map(|own| own.0).join(", ")
        ))),
        Some(_) | None => Ok(None),
    }
}

impl Section {
    pub(super) fn word(self) -> &'static str {
        SECTIONS.iter().find(|own| own.1 == self).map_or("", |own| own.0)
    }

    /// Refuses a section that cannot follow those that have been `seen`.
    pub(super) fn check_after(self, seen: &[Self]) -> Result<(), Error> {
        let is_matrix = |own: Self| matches!(own, Self::Triangle | Self::Square);
        let needed = match self {
            Self::Name | Self::Sense | Self::Objective | Self::Rows => None,
            Self::Columns => Some(Self::Rows),
            Self::Rhs | Self::Ranges | Self::Bounds | Self::Triangle | Self::Square | Self::End => {
                Some(Self::Columns)
            }
        };
        let word = self.word();
        let cause = if seen.iter().any(|&own| own == self || (is_matrix(own) && is_matrix(self))) {
            format!("a section like {word} has come before. Join the two.")
        } else if let Some(needed) = needed.filter(|own| !seen.contains(own)) {
            format!("{word} comes with no {} before it. Add that section.", needed.word())
        } else if self == Self::Objective && seen.contains(&Self::Rows) {
            "OBJNAME comes after ROWS. Move it before them.".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::new(cause))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Blanks part the fields.
    Free,
    /// Each field has its own columns.
    Fixed,
}

impl Form {
    /// The fields that are not blank, up to a comment. That begins with `$`, unless it `is_name`.
    pub(super) fn fields(
        self,
        line: &str,
        is_name: impl Fn(&str) -> bool,
    ) -> Result<Vec<&str>, Error> {
        let is_data =
            |(k, field): &(usize, &str)| *k < 2 || !field.starts_with('$') || is_name(field);
        let all: Vec<&str> = match self {
            Self::Free => line.split_whitespace().take(FIELDS.len() + 1).collect(),
            Self::Fixed => {
                let is_inside = |k: usize| FIELDS.iter().any(|field| field.contains(&k));
                if !line.is_ascii()
                    || line.bytes().zip(0..).any(|(c, k)| c != b' ' && !is_inside(k))
                {
                    return Err(Error::new(
                        "a name has a blank, so each field must keep to its columns, and one here does not. Align it, or take the blanks out of the names.",
                    ));
                }
                let cut = |own: Range<usize>| line.get(own.start..own.end.min(line.len()));
                FIELDS
                    .into_iter()
                    .filter_map(cut)
                    .map(str::trim)
                    .filter(|f| !f.is_empty())
                    .collect()
            }
        };
        Ok(all.into_iter().enumerate().take_while(is_data).map(|field| field.1).collect())
    }
}
