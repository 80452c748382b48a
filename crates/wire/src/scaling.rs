//! A cocktail's scaling in JSON.

use problems::scaling::{Scaling, spread};
use serde::{Deserialize, Serialize};

use crate::Fault;
use crate::word::words;

words! {
    /// `fixed` has its weights. `jacobi` takes them from each problem's own diagonal.
    ScalingType { Fixed = "fixed", Jacobi = "jacobi" }
}

/// Each F is multiplied by the weights, and each prox is taken in the norm Σ xᵢ²/wᵢ.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(as = Scaling))]
pub struct ScalingBody {
    pub r#type: ScalingType,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Vec<f64>>,
    /// The most that the largest weight may be, in multiples of the least.
    pub spread: f64,
}

impl ScalingBody {
    pub fn of(scaling: &Scaling) -> Self {
        let weights = scaling.fixed.as_deref().map(Vec::from);
        let r#type = if weights.is_some() { ScalingType::Fixed } else { ScalingType::Jacobi };
        Self { r#type, weights, spread: scaling.spread }
    }

    pub fn build(&self) -> Result<Scaling, Fault> {
        let fixed = match (self.r#type, self.weights.as_deref()) {
            (ScalingType::Jacobi, _) => None,
            (ScalingType::Fixed, Some(weights))
                if !weights.is_empty() && weights.iter().all(|&w| w > 0.0) =>
            {
                Some(weights)
            }
            (ScalingType::Fixed, _) => {
                return Err(Fault::wrong(
                    "weights",
                    "must be a list of numbers above 0. Fetch the cocktail again.",
                ));
            }
        };
        if self.spread < fixed.map_or(1.0, spread) * (1.0 - 1e-12) {
            let cause = "is below 1, or below that of the weights. Fetch the cocktail again.";
            return Err(Fault::wrong("spread", cause));
        }
        Ok(Scaling { fixed: fixed.map(Into::into), spread: self.spread })
    }
}
