//! How a tuning goes, and how it went.

use serde::{Deserialize, Serialize};

/// How far a tuning has come.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Progress {
    /// `solving`, `rate`, `searching`, `measuring`, `baselines`, `trials` or `done`.
    pub stage: Option<String>,
    /// Candidates or trials so far.
    pub candidates: u64,
    /// About how many there will be.
    pub planned: u64,
    /// The best objective so far.
    pub best: Option<f64>,
}

/// Error against evaluations, on the first training instance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Curves {
    /// `cocktail`, then each baseline, and last `bound`: what the guarantee promises.
    pub curves: Vec<Curve>,
    /// The best objective after each improvement.
    pub search: Vec<Improvement>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Curve {
    pub method: String,
    pub evaluations_per_iteration: u32,
    pub evaluations: Vec<f64>,
    /// ‖x − z*‖ / ‖z₀ − z*‖.
    pub errors: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Improvement {
    pub candidates: u64,
    pub best: f64,
}
