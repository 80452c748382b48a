//! Why a file cannot be read.

use crate::Limits;

pub(crate) const TABLE_HINT: &str = " If it is a table to fit, name its label column with --label.";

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

impl Limits {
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
