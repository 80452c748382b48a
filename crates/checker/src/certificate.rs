//! A claim with its proof.

use constraints::Theorem;
use constraints::description::{ProblemClass, Tuple};
use serde::{Deserialize, Serialize};

/// A claim and its proof, not yet checked.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    pub(crate) class: ProblemClass,
    pub(crate) tuple: Tuple,
    /// Under a scaling, the most that its weights may spread. The constant includes it.
    pub(crate) spread: Option<f64>,
    /// Under a scaling and noise, the most that a weight may be. The floor includes it.
    pub(crate) largest: Option<f64>,
    pub(crate) constant: f64,
    /// Given exactly when the class has noise.
    pub(crate) floor: Option<f64>,
    pub(crate) proof: Proof,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Proof {
    Theorem { rate: f64, theorem: Theorem },
    Lyapunov { rate: f64, proof: LyapunovProof },
    Guarded { fallback: Box<Certificate>, allowance: f64, rate_per_evaluation: f64 },
    HeadStart { fallback: Box<Certificate>, evaluations: u64 },
    Schedule { rate: f64, stages: Vec<(u64, Certificate)>, at_horizon: AtHorizon },
}

/// After so many `evaluations`, E‖x − z\*‖² ≤ `factor` · ‖z₀ − z\*‖² + `floor`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct AtHorizon {
    pub evaluations: u64,
    pub factor: f64,
    pub floor: f64,
}

/// The function V and the multipliers of the inequalities. Internal: only the file format is stable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct LyapunovProof {
    pub q: Vec<Vec<f64>>,
    pub p: Vec<f64>,
    pub multipliers: Multipliers,
    /// One for each cut of the shape.
    #[serde(default)]
    pub blocks: Vec<Block>,
    pub noise: Option<NoiseProof>,
}

/// What a step's noise may add to V, and the multipliers of its products. Internal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct NoiseProof {
    pub gain: f64,
    pub start_gain: f64,
    pub decrease: Vec<f64>,
    pub start: Vec<f64>,
}

/// The matrix multipliers of one cut in each condition on V. Internal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Block {
    pub cut: [f64; 4],
    pub decrease: Vec<Vec<f64>>,
    pub positive: Vec<Vec<f64>>,
    pub start: Vec<Vec<f64>>,
}

/// One for each interpolation inequality of each condition on V. Internal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Multipliers {
    pub decrease: Vec<f64>,
    pub positive: Vec<f64>,
    pub start: Vec<f64>,
}
