//! A constant, as far as it is known.

/// The true value lies between the two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    /// On the safe side: below μ, or above L.
    pub proved: f64,
    /// The best estimate. A constant beyond it is refuted.
    pub attained: f64,
}
