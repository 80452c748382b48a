//! A whole cocktail: its recipe, and what was measured of it.

use serde::{Deserialize, Serialize};

use super::AnyRecipe;
use crate::names::{Scheme, Stopped};
use crate::{Parameters, Warning};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Cocktail {
    pub format: u64,
    /// The id of the tuning that found it.
    pub tuning: String,
    #[serde(flatten)]
    pub recipe: AnyRecipe,
    pub evaluations_per_iteration: u32,
    pub training: Option<Measured>,
    pub validation: Option<Measured>,
    /// Beside a splitting: plain ADMM with no finish, on the held-out instances, or with none on the training ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub untuned: Option<Measured>,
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

/// Evaluations of F to the tolerance, or else the error at the horizon.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
    /// For a splitting, the mean multiply-adds of a solve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub work: Option<f64>,
    /// For a splitting, how many instances it left unsolved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsolved: Option<usize>,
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
        let aimed = self.recipe.forward().filter(|own| own.aims_at_tolerance());
        aimed.map_or(1e-12, |own| own.guarantee.tolerance)
    }
}
