//! The answer when nothing is proved.

use std::fmt;

/// Why there is no certificate. None of these shows that the tuple diverges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unknown {
    OutsideModel(&'static str),
    /// The witness's rate is 1 or more, or too close to 1 for doubles.
    TooSlow,
    NoFunction,
    /// What the solver proposed did not pass the exact check, or the solver failed.
    Unconfirmed,
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OutsideModel(reason) => reason,
            Self::TooSlow => "on the witness the rate is 1, or too close to 1 for double precision",
            Self::NoFunction => "no quadratic Lyapunov function was found for any rate below 1, though no linear operator diverges",
            Self::Unconfirmed => "the solver found no proof that passes the exact check",
        })
    }
}
