//! What is wrong with a problem, and where.

/// The largest magnitude of any number in a problem, and the inverse of the least L. Within it no
/// squared distance overflows.
pub const MAX_MAGNITUDE: f64 = 1e60;

/// A fault in one member of a problem's description.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{member} {cause}")]
pub struct Error {
    /// A path such as `blocks[1].radius`, empty for the value itself.
    pub member: String,
    /// The rest of a sentence that starts with the member, and then the remedy.
    pub cause: String,
}

impl Error {
    pub fn new(member: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { member: member.into(), cause: cause.into() }
    }

    /// The same fault, seen from the object that holds `parent`.
    pub fn within(self, parent: &str) -> Self {
        let joined = self.member.is_empty() || parent.is_empty() || self.member.starts_with('[');
        Self { member: format!("{parent}{}{}", if joined { "" } else { "." }, self.member), ..self }
    }
}

/// Refuses a number that is not finite, or too large to square.
pub fn check_number(value: f64, member: impl FnOnce() -> String) -> Result<(), Error> {
    if value.abs() <= MAX_MAGNITUDE {
        return Ok(());
    }
    let remedy = if value.is_finite() {
        format!("Rescale the problem so that no number exceeds {MAX_MAGNITUDE:e}.")
    } else {
        "Give a finite number.".to_owned()
    };
    Err(Error::new(member(), format!("is {value:?}. {remedy}")))
}

/// Refuses a vector of another length than `size`, or with a bad number.
pub fn check_vector(member: &str, values: &[f64], size: usize) -> Result<(), Error> {
    if values.len() != size {
        let cause = format!(
            "has length {}, but the problem needs {size}. Give one number for each.",
            values.len()
        );
        return Err(Error::new(member, cause));
    }
    values.iter().enumerate().try_for_each(|(i, &x)| check_number(x, || format!("{member}[{i}]")))
}
