//! The part of a cocktail that says what to run, and what is promised.

use constraints::description::ProblemClass;
use serde::{Deserialize, Serialize};

use crate::acceleration::AccelerationBody;
use crate::coverage::class_of;
use crate::names::{FORMAT, GuaranteeType, Kind, Method, PLAIN_FORMAT, Provenance, Scheme, Term};
use crate::scaling::ScalingBody;
use crate::schedule::{AtHorizon, StageBody};
use crate::set::TermBody;
use crate::splitting::SplittingRecipe;
use crate::{Fault, Parameters};

/// All that is needed to run a tuple.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Recipe {
    pub scheme: Scheme,
    pub parameters: Parameters,
    pub guarantee: Guarantee,
    pub guard: Option<Guard>,
    /// The parameters, μ, L and the shape are then those of the scaled operator.
    pub scaling: Option<ScalingBody>,
    /// The class's set and l1 term.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<TermBody>,
    /// Stages to run in order, of which the last goes on. `parameters` are the first one's.
    pub schedule: Option<Vec<StageBody>>,
    /// The bound at the horizon that it was tuned for.
    pub at_horizon: Option<AtHorizon>,
    /// The rows of the minibatches that the guarantee's noise is that of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch_size: Option<u64>,
    /// From format 3 on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
    /// What runs in the head start, in place of the plain scheme.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acceleration: Option<AccelerationBody>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub head_start: Option<HeadStart>,
    /// The room around the instances, if it is not the class's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub margin: Option<f64>,
}

/// After so many evaluations of anything, the fallback takes over from a point that is no worse than the start.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HeadStart {
    pub evaluations: u64,
    pub fallback: Fallback,
}

/// For every operator of this kind, μ, L and shape, the answer at the end of an iteration, after j
/// evaluations, obeys ‖x − z*‖² ≤ constant · rate_per_evaluation^j · ‖z₀ − z*‖². Under noise
/// that is its expectation, and the floor is added.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Guarantee {
    pub r#type: GuaranteeType,
    /// A theorem's name, `lyapunov` or `guarded`.
    pub source: String,
    pub kind: Kind,
    /// True for any closed convex set, false for the whole space only.
    pub constrained: bool,
    pub mu: f64,
    pub lipschitz: f64,
    pub term: Term,
    /// Cuts [a, Re b, Im b, c]. If there are any, the guarantee is only for F(z) = Mz + q where each
    /// aI + (b̄M + bMᵀ)/2 + cMᵀM is positive semidefinite.
    pub shape: Option<Vec<[f64; 4]>>,
    /// c, if the guarantee is only for the residual G of a splitting, whose reflection s − 2G(s) is c-Lipschitz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contraction: Option<f64>,
    pub constants: Provenance,
    /// For one iteration. `null` under a guard.
    pub rate: Option<f64>,
    pub rate_per_evaluation: f64,
    pub constant: f64,
    pub tolerance: f64,
    /// The j at which the bound reaches `tolerance`. `null` under noise.
    pub evaluations: Option<u64>,
    /// s, if each evaluation may have an error of mean 0 and a mean square of at most s².
    pub noise: Option<f64>,
    pub floor: Option<f64>,
}

/// Nothing is promised for a guarded tuple that is run without this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Guard {
    pub fallback: Fallback,
    pub allowance: f64,
    pub rate_per_evaluation: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Fallback {
    pub scheme: Scheme,
    pub parameters: Parameters,
    pub guarantee: Guarantee,
}

impl Recipe {
    /// The oldest that can hold it.
    pub fn format(&self) -> u64 {
        if self.head_start.is_some() { FORMAT } else { PLAIN_FORMAT }
    }

    /// That of its guard or of its head start.
    pub fn fallback(&self) -> Option<&Fallback> {
        self.guard
            .as_ref()
            .map(|own| &own.fallback)
            .or(self.head_start.as_ref().map(|own| &own.fallback))
    }

    /// Whether F may be evaluated outside the set.
    pub fn leaves_the_set(&self) -> bool {
        let fallback = self.fallback().into_iter().map(|own| own.scheme);
        fallback.chain([self.scheme]).any(|scheme| scheme == Scheme::Unprojected)
    }

    /// Whether it was tuned for few evaluations, and not for a small error after a fixed number.
    pub fn aims_at_tolerance(&self) -> bool {
        self.at_horizon.is_none() && self.guarantee.noise.is_none()
    }
}

impl Guarantee {
    /// The operators that it covers, on any set or on none.
    pub fn class(&self) -> Result<ProblemClass, Fault> {
        class_of(
            self.kind,
            self.term.into(),
            (self.mu, self.lipschitz),
            self.shape.as_deref(),
            self.noise,
        )
    }

    /// The bound on the relative distance after so many exact evaluations.
    pub fn bound(&self, evaluations: f64) -> f64 {
        (self.constant * self.rate_per_evaluation.powf(evaluations)).sqrt()
    }
}

/// A tuple that runs on F, or a splitting.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(
    untagged,
    expecting = "it has neither whole parameters and guarantee, nor a whole splitting"
)]
pub enum AnyRecipe {
    Splitting(Box<SplittingRecipe>),
    Forward(Box<Recipe>),
}

impl AnyRecipe {
    pub fn forward(&self) -> Option<&Recipe> {
        match self {
            Self::Forward(own) => Some(own),
            Self::Splitting(_) => None,
        }
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Forward(_) => Method::Forward,
            Self::Splitting(_) => Method::Splitting,
        }
    }

    pub fn scheme(&self) -> Scheme {
        self.forward().map_or(Scheme::Five, |own| own.scheme)
    }

    /// Those that run first, on F or on the splitting's residual.
    pub fn parameters(&self) -> &Parameters {
        match self {
            Self::Forward(own) => &own.parameters,
            Self::Splitting(own) => &own.splitting.parameters,
        }
    }

    pub fn guarantee_type(&self) -> GuaranteeType {
        match self {
            Self::Forward(own) => own.guarantee.r#type,
            Self::Splitting(own) => own.guarantee.r#type,
        }
    }

    /// The evaluations that its guarantee promises, if it promises a count.
    pub fn promise(&self) -> Option<u64> {
        match self {
            Self::Forward(own) => own.guarantee.evaluations,
            Self::Splitting(own) => own.guarantee.evaluations,
        }
    }

    pub fn sentence(&self) -> String {
        match self {
            Self::Forward(own) => own.sentence(),
            Self::Splitting(own) => own.guarantee.sentence(),
        }
    }

    /// Whether it holds a weight for each unknown or row, which tell of the instances' matrix.
    pub fn has_weights(&self) -> bool {
        match self {
            Self::Forward(own) => own.scaling.as_ref().is_some_and(|own| own.weights.is_some()),
            Self::Splitting(own) => [&own.splitting, &own.head_start.fallback]
                .iter()
                .any(|own| own.metric.weights().is_some()),
        }
    }
}
