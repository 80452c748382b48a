//! Instances in JSON.

use super::VectorsBody;
use crate::Fault;
use crate::matrix::MatrixBody;
use crate::members::{flat, only};
use crate::names::Family;
use crate::word::words;

words! { InstanceType { Affine = "affine", Saddle = "saddle", Logistic = "logistic", Generated = "generated", LeastSquares = "least-squares" } }

flat! {
    /// One problem, or a family of them. Each type takes only its own members.
    #[serde(deny_unknown_fields, expecting = "an instance: an object with a type")]
    #[cfg_attr(feature = "openapi", schema(as = NewInstance))]
    InstanceBody of InstanceType {
        /// `affine`: M in F(z) = Mz + q.
        matrix: MatrixBody,
        /// `affine`: q. For tuning, a missing one is random.
        offset: Vec<f64>,
        /// `affine`: −q, or a list of them, each for an instance of its own.
        rhs: VectorsBody,
        /// `saddle`: B in min over x, max over y of xᵀAx/2 + xᵀBy − yᵀCy/2 + aᵀx − cᵀy.
        coupling: MatrixBody,
        /// `saddle`: A.
        x_curvature: MatrixBody,
        /// `saddle`: C.
        y_curvature: MatrixBody,
        /// `saddle`: a.
        x_offset: Vec<f64>,
        /// `saddle`: c.
        y_offset: Vec<f64>,
        /// `logistic`, `least-squares`: one row for each observation.
        features: MatrixBody,
        /// `logistic`: two values, the greater one positive.
        labels: Vec<f64>,
        /// `logistic`, `least-squares`: λ in λ‖x‖²/2.
        penalty: f64,
        /// `generated`.
        family: Family,
        /// `generated`: 1 by default.
        count: usize,
        /// `generated`: 20 by default.
        dimension: usize,
        /// `generated`: L/μ, 100 by default.
        condition: f64,
        /// `generated`: 0 by default.
        seed: u64,
        /// Where runs start, 0 by default. It is projected on the set.
        start: Vec<f64>,
        /// `affine`: a q for each of many instances, which share the matrix.
        offsets: Vec<Vec<f64>>,
        /// `affine`: a start for each of them.
        starts: Vec<Vec<f64>>,
        /// `least-squares`: y in mean (aᵢᵀx − yᵢ)²/2.
        targets: Vec<f64>,
        /// `logistic`, `least-squares`: adds a last column of ones, which is penalised like the others.
        intercept: bool,
    }
}

pub(super) fn needed<T>(member: &str, value: Option<T>) -> Result<T, Fault> {
    value.ok_or_else(|| Fault::missing(member, "This type of instance needs it."))
}

impl InstanceBody {
    /// Whether it has a solution of its own, without a random offset.
    pub fn is_complete(&self) -> bool {
        self.rhs.is_some()
            || [&self.offset, &self.x_offset, &self.y_offset, &self.labels, &self.targets]
                .iter()
                .any(|vector| vector.is_some())
    }

    pub(super) fn takes(&self, members: &[&str]) -> Result<(), Fault> {
        let owner = format!("an instance of type {}", self.r#type);
        only(&owner, &[members, &["start"]].concat(), self.present())
    }
}

impl InstanceType {
    /// Of an examined instance, which is never `generated`.
    pub fn is_affine(self) -> bool {
        match self {
            Self::Affine | Self::Saddle | Self::LeastSquares => true,
            Self::Logistic | Self::Generated => false,
        }
    }
}
