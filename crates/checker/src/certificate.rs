//! A claim with its proof.

use constraints::Theorem;
use description::{Format, ProblemClass, Tuple};
use serde::{Deserialize, Serialize};

/// A claim and its proof, not yet checked.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    pub(crate) format: Format,
    pub(crate) class: ProblemClass,
    pub(crate) tuple: Tuple,
    /// Under a scaling, the most that its weights may spread. The constant includes it.
    pub(crate) spread: Option<f64>,
    pub(crate) constant: f64,
    pub(crate) proof: Proof,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Proof {
    Theorem { rate: f64, theorem: Theorem },
    Lyapunov { rate: f64, proof: LyapunovProof },
    Guarded { fallback: Box<Certificate>, allowance: f64, rate_per_evaluation: f64 },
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

impl Certificate {
    /// Internal: a certificate of the oldest format that can state its claim.
    #[doc(hidden)]
    pub fn lyapunov(
        class: ProblemClass,
        tuple: Tuple,
        rate: f64,
        constant: f64,
        proof: LyapunovProof,
    ) -> Self {
        let format = Format::needed(&class, tuple.scheme());
        Self {
            format,
            class,
            tuple,
            spread: None,
            constant,
            proof: Proof::Lyapunov { rate, proof },
        }
    }
}
