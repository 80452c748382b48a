//! Why a file cannot be read.

use wire::{Budget, Fault, FaultKind};

pub(crate) const TABLE_HINT: &str = " If it is a table to fit, name its label column with --label. If its first row or column only numbers the others, give --header yes or --index yes.";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Error {
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
    pub kind: FaultKind,
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self { line: None, cause: fault.to_string(), kind: fault.kind }
    }
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into(), kind: FaultKind::Wrong }
    }

    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self::new(cause).on(line)
    }

    pub(crate) fn on(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn too_large(cause: String) -> Self {
        Self { kind: FaultKind::TooLarge, ..Self::new(cause) }
    }

    /// The same fault, in the cell with this place from 0.
    pub(crate) fn in_column(self, column: usize) -> Self {
        Self { cause: format!("in column {}, {}", column + 1, self.cause), ..self }
    }

    pub(crate) fn past_size(budget: &Budget) -> Self {
        Self::too_large(format!(
            "at its full size, with any files before it, it is past the limit of {} bytes (--max-body-mib).",
            budget.limits.body_bytes
        ))
    }

    pub(crate) fn complex() -> Self {
        Self::new(
            "the matrix is complex, and only real ones can be tuned. Write it as the real matrix [[Re, -Im], [Im, Re]].",
        )
    }

    /// The same fault, in a part of the file that has this name.
    pub(crate) fn inside(self, name: &str) -> Self {
        Self { line: None, cause: format!("in {}, {self}", quote(name)), ..self }
    }
}

/// Part of a file, short and plain enough for a message.
pub(crate) fn quote(text: &str) -> String {
    format!("{:?}", text.chars().take(60).collect::<String>())
}

/// At most twelve of `names`.
pub(crate) fn list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut shown: Vec<String> =
        names.into_iter().take(13).map(|name| quote(name.as_ref())).collect();
    if let Some(last) = shown.get_mut(12) {
        *last = "...".into();
    }
    shown.join(", ")
}

/// `text` as one word for a shell, to be copied from a message.
fn word(text: &str) -> String {
    let text: String = text.chars().filter(|c| !c.is_control()).take(4000).collect();
    if !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-.,+".contains(c)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// A flag with its value, to be copied from a message.
pub(crate) fn flag(name: &str, value: &str) -> String {
    format!("--{name}{}{}", if value.starts_with('-') { '=' } else { ' ' }, word(value))
}

/// As a spreadsheet shows it, such as B7. Both count from 0.
pub(crate) fn address(row: usize, column: usize) -> String {
    let letters = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = letters.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{}", String::from_iter(letters.into_iter().rev()), row + 1)
}
