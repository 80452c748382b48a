//! Why a file cannot be read.

use crate::Limits;

pub(crate) const TABLE_HINT: &str = " If it is a table to fit, name its label column with --label. If its first row or column only numbers the others, give --header yes or --index yes.";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Error {
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
    /// Whether the file is sound, but past a limit.
    pub too_large: bool,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into(), too_large: false }
    }

    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self::new(cause).on(line)
    }

    pub(crate) fn on(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn too_large(cause: String) -> Self {
        Self { too_large: true, ..Self::new(cause) }
    }

    pub(crate) fn past_size(limit: usize) -> Self {
        Self::too_large(format!(
            "at its full size it is past the limit of {limit} bytes (--max-body-mib)."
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

impl Limits {
    /// For `count` arrays of one shape, with so many `entries` in all.
    pub(crate) fn check_stack(
        &self,
        count: usize,
        shape: [usize; 2],
        entries: usize,
    ) -> Result<(), Error> {
        match count {
            0 => Err(Error::new("the stack is empty.")),
            _ if count > self.arrays => Err(Error::too_large(format!(
                "a stack of {count} is past the limit of {} instances (--max-instances).",
                self.arrays
            ))),
            _ => self.check(shape, entries),
        }
    }

    pub(crate) fn check(&self, [rows, cols]: [usize; 2], entries: usize) -> Result<(), Error> {
        if rows == 0 || cols == 0 {
            return Err(Error::new(format!("the shape is {rows} by {cols}, which is empty.")));
        }
        if rows.max(cols) > self.dimension || entries > self.entries {
            let Self { dimension, entries: most, .. } = self;
            let cause = format!(
                "{rows} by {cols} with {entries} entries is past the limits of {dimension} rows or columns and {most} entries (--max-dimension, --max-nonzeros)."
            );
            return Err(Error::too_large(cause));
        }
        Ok(())
    }
}
