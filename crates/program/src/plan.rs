//! All that is needed to run a splitting.

use std::sync::Arc;

use constraints::Parameters;

/// The weights r of the rows.
#[derive(Clone, Debug, PartialEq)]
pub enum Metric {
    /// One for each row, and 0 for an equality.
    Fixed(Arc<[f64]>),
    /// `scale`·Sᵢᵢ^−`power`, from each problem's own S.
    Rule { scale: f64, power: f64 },
    /// `scale` for each row of the equilibrated problem, which is solved by a sparse factorisation.
    Equilibrated { scale: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finish {
    /// The evaluations that come before it.
    pub after: u64,
    /// What its pivots may spend, in evaluations.
    pub evaluations: u64,
    /// Where M is singular: the multiple of I that is added to the equilibrated M, and then refined away.
    pub regularisation: f64,
}

/// Peaceman–Rachford splitting if the `contraction` is below 1, and otherwise Halpern's iteration.
#[derive(Clone, Debug, PartialEq)]
pub struct Fallback {
    pub metric: Metric,
    /// With its margin.
    pub contraction: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub parameters: Parameters,
    pub metric: Metric,
    pub finish: Option<Finish>,
    /// The most evaluations before the fallback takes over.
    pub head_start: u64,
    pub fallback: Fallback,
}
