//! Instances in JSON.

use super::{BoundsBody, VectorsBody};
use crate::fit::{FitBody, Intercept};
use crate::matrix::MatrixBody;
use crate::members::{flat, only};
use crate::names::Family;
use crate::set::{NumbersBody, SetBody};
use crate::word::words;
use crate::{Fault, Limits, Within};

words! { InstanceType { Affine = "affine", Saddle = "saddle", Logistic = "logistic", Generated = "generated", LeastSquares = "least-squares", Program = "program" } }

flat! {
    /// One problem, or a family of them. Each type takes only its own members.
    #[serde(deny_unknown_fields, expecting = "an instance: an object with a type")]
    #[cfg_attr(feature = "openapi", schema(as = NewInstance))]
    InstanceBody of InstanceType {
        /// `affine`, `program`: M in F(z) = Mz + q. A program without it is linear.
        matrix: MatrixBody,
        /// `affine`, `program`: q. For tuning, a missing one is random.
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
        /// `affine`, `program`: a q for each of many instances, which share the matrix.
        offsets: Vec<Vec<f64>>,
        /// `affine`: a start for each of them.
        starts: Vec<Vec<f64>>,
        /// `least-squares`: y in mean (aᵢᵀx − yᵢ)²/2.
        targets: Vec<f64>,
        /// `logistic`, `least-squares`: adds a last column of ones. In least squares neither the penalty
        /// nor l1 touches it, unless it is `penalised`.
        intercept: Intercept,
        /// `affine`, `program`: whether a triangular matrix stands for the symmetric one that has both triangles.
        mirror: bool,
        /// `logistic`, `least-squares`: the flags that its table was read with.
        #[cfg_attr(feature = "openapi", schema(value_type = Option<FitBody>))]
        table: Box<FitBody>,
        /// In place of the class's set, from which it may differ only in its numbers.
        #[cfg_attr(feature = "openapi", schema(value_type = Option<SetBody>))]
        set: Box<SetBody>,
        /// `affine`, `program`: a set for each of many instances, which share the matrix.
        sets: Vec<SetBody>,
        /// `program`: A in lower ≤ Ax ≤ upper. Without it the bounds are on x itself.
        constraints: MatrixBody,
        /// `program`: a number, a vector, or a vector for each instance. `null` and −1e20 or less are no bound.
        lower: BoundsBody,
        /// `program`: the same, where `null` and 1e20 or more are no bound.
        upper: BoundsBody,
        /// `program`: a weight w, or one for each row. The row then costs w/2 times the square of its violation. 0 is a hard row.
        soft: NumbersBody,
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

    /// What `intercept` comes to: that of a logistic fit is always penalised.
    pub fn intercept(&self) -> Option<Intercept> {
        match (self.r#type, self.intercept) {
            (InstanceType::Logistic, Some(Intercept::Free)) => Some(Intercept::Penalised),
            (_, given) => given,
        }
    }

    /// Its own, or those of the instances that share its matrix.
    pub fn own_sets(&self) -> impl Iterator<Item = &SetBody> {
        self.set.as_deref().into_iter().chain(self.sets.iter().flatten())
    }

    pub(super) fn matrices(&self) -> impl Iterator<Item = (&'static str, &MatrixBody)> {
        let all = [
            ("matrix", &self.matrix),
            ("coupling", &self.coupling),
            ("x_curvature", &self.x_curvature),
            ("y_curvature", &self.y_curvature),
            ("features", &self.features),
            ("constraints", &self.constraints),
        ];
        all.into_iter().filter_map(|(member, matrix)| Some((member, matrix.as_ref()?)))
    }

    pub(super) fn check_shapes(&self, limits: &Limits) -> Result<(), Fault> {
        self.matrices().try_for_each(|(member, matrix)| matrix.check_shape(limits).within(member))
    }

    pub(super) fn takes(&self, members: &[&str]) -> Result<(), Fault> {
        let owner = format!("an instance of type {}", self.r#type);
        only(&owner, &[members, &["start", "set"]].concat(), self.present())
    }
}

impl InstanceType {
    /// Of an examined instance, which is never `generated`.
    pub fn is_affine(self) -> bool {
        match self {
            Self::Affine | Self::Saddle | Self::LeastSquares => true,
            Self::Logistic | Self::Generated | Self::Program => false,
        }
    }
}
