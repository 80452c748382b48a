//! Errors in the evaluations of F.

use std::hash::{Hash, Hasher};

use super::Error;

/// s: an evaluation's error has the mean 0 given all earlier ones, and a mean square of at most s².
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise(f64);

impl Noise {
    /// `None` for 0, which is an exact evaluation.
    pub fn new(level: f64) -> Result<Option<Self>, Error> {
        if !(level >= 0.0 && level.is_finite()) {
            let cause = format!(
                "is {level:?}, but it is the root of the mean square of an evaluation's error. Give \
                 a number above 0, or leave it out for exact evaluations."
            );
            return Err(Error::new("noise", cause));
        }
        Ok((level > 0.0).then_some(Self(level)))
    }

    pub fn level(self) -> f64 {
        self.0
    }
}

// It is finite and positive, so equal values have equal bits.
impl Eq for Noise {}

impl Hash for Noise {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}
