//! The cocktail: a tuple with its guarantee, as it is served and saved.

use constraints::description::ProblemClass;
use serde::{Deserialize, Serialize};

use crate::acceleration::AccelerationBody;
use crate::coverage::class_of;
use crate::names::{
    FORMAT, GuaranteeType, Kind, Method, PLAIN_FORMAT, Provenance, Scheme, Stopped, Term,
};
pub use crate::phrases::{Comparison, cost, rate};
use crate::scaling::ScalingBody;
use crate::schedule::{AtHorizon, StageBody};
use crate::set::TermBody;
use crate::{Fault, Parameters, Warning};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Cocktail {
    pub format: u64,
    /// The id of the tuning that found it.
    pub tuning: String,
    #[serde(flatten)]
    pub recipe: Recipe,
    pub evaluations_per_iteration: u32,
    pub training: Option<Measured>,
    pub validation: Option<Measured>,
    pub baselines: Vec<Baseline>,
    /// The least value of any trial, for objective `external`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_value: Option<f64>,
    /// Under noise, the mean value of the trials that ran it again on fresh draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fresh_value: Option<f64>,
    /// What was chosen and why, where an option was `auto`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub choice: Option<String>,
    pub stopped: Stopped,
    /// Whether later instances have widened the class beyond the guarantee.
    pub stale: bool,
    pub warnings: Vec<Warning>,
}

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

/// Evaluations of F to the tolerance, or else the error at the horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Measured {
    pub instances: usize,
    pub mean_evaluations: Option<f64>,
    pub max_evaluations: Option<f64>,
    /// Whether a run was too long to finish, so that its cost was extrapolated.
    pub estimated: bool,
    /// Under a guard, on how many instances it tripped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trips: Option<usize>,
    /// Under a guard, the mean on the instances and twins that the baselines are judged on too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_with_twins: Option<f64>,
    /// The root mean square of the relative distance at the horizon, under noise on fresh draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
}

/// A classical method: tuned with no restriction, or for `fista` and `triple-momentum` by its formula.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Baseline {
    pub method: String,
    #[serde(default = "five")]
    pub scheme: Scheme,
    pub parameters: Parameters,
    /// `null` if no setting that was tried converges.
    pub mean_evaluations: Option<f64>,
    pub estimated: bool,
    /// For one iteration, where one is certified.
    pub rate: Option<f64>,
    /// The evaluations within which it is certified to reach the tolerance.
    pub promise: Option<u64>,
    /// Under the cocktail's guard, on its instances and twins, unless that tripped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_with_twins: Option<f64>,
    /// On the training instances, at the cocktail's horizon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// On the instances that were held out for the cocktail.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub validation: Option<Measured>,
}

fn five() -> Scheme {
    Scheme::Five
}

impl Cocktail {
    /// The least relative distance that is worth a place on its plot.
    pub fn plotted_to(&self) -> f64 {
        if self.recipe.aims_at_tolerance() { self.recipe.guarantee.tolerance } else { 1e-12 }
    }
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
