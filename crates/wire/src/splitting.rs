//! A cocktail's splitting and its finish in JSON.

use program::{Finish, Metric};
use serde::{Deserialize, Serialize};

use crate::acceleration::{AccelerationBody, MOST_HEAD_START};
use crate::names::{GuaranteeType, Kind, Measure, Method, Provenance};
use crate::options::ranged;
use crate::set::TermBody;
use crate::{Fault, Parameters};

/// The scheme that runs on the residual of Douglas–Rachford splitting.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Splitting))]
pub struct SplittingBody {
    pub parameters: Parameters,
    pub metric: MetricBody,
}

/// The weights of the rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Metric))]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum MetricBody {
    /// One for each row, and 0 for an equality.
    Fixed { weights: Vec<f64> },
    /// `scale`·Sᵢᵢ^−`power`, from each problem's own S.
    Rule { scale: f64, power: f64 },
    /// `scale` for each row of the equilibrated problem, which is solved by a sparse factorisation.
    Equilibrated { scale: f64 },
}

/// Active-set pivots that start `after` so many evaluations, and may spend so many `evaluations`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Finish))]
pub struct FinishBody {
    pub after: u64,
    pub evaluations: u64,
    /// What a singular matrix is given on its equilibrated diagonal, until refinement takes it away.
    pub regularisation: f64,
}

fn check_weight(member: &str, weight: f64) -> Result<(), Fault> {
    ranged(member, Some(weight), |x| (1e-200..=1e200).contains(&x), "from 1e-200 to 1e200")
        .map(drop)
}

impl SplittingBody {
    pub fn of(plan: &program::Plan) -> Self {
        Self {
            parameters: Parameters::of(&plan.parameters.into()),
            metric: MetricBody::of(&plan.metric),
        }
    }
}

impl MetricBody {
    pub fn of(metric: &Metric) -> Self {
        match *metric {
            Metric::Fixed(ref weights) => Self::Fixed { weights: weights.to_vec() },
            Metric::Rule { scale, power } => Self::Rule { scale, power },
            Metric::Equilibrated { scale } => Self::Equilibrated { scale },
        }
    }

    pub fn build(&self) -> Result<Metric, Fault> {
        match *self {
            Self::Fixed { ref weights } => {
                weights
                    .iter()
                    .filter(|&&own| own != 0.0)
                    .try_for_each(|&own| check_weight("weights", own))?;
                Ok(Metric::Fixed(weights[..].into()))
            }
            Self::Rule { scale, power } => {
                ranged("power", Some(power), |x| (0.0..=2.0).contains(&x), "from 0 to 2")?;
                check_weight("scale", scale).map(|()| Metric::Rule { scale, power })
            }
            Self::Equilibrated { scale } => {
                check_weight("scale", scale).map(|()| Metric::Equilibrated { scale })
            }
        }
    }
}

impl FinishBody {
    pub fn of(Finish { after, evaluations, regularisation }: Finish) -> Self {
        Self { after, evaluations, regularisation }
    }

    pub fn build(self) -> Result<Finish, Fault> {
        let Self { after, evaluations, regularisation } = self;
        ranged(
            "regularisation",
            Some(regularisation),
            |x| (1e-12..=1.0).contains(&x),
            "from 1e-12 to 1",
        )?;
        Ok(Finish {
            after: after.min(MOST_HEAD_START),
            evaluations: evaluations.min(MOST_HEAD_START),
            regularisation,
        })
    }
}

/// All that is needed to run a splitting. It has no outer `parameters`, so that no loop runs them on F by mistake.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SplittingRecipe {
    pub method: Method,
    pub splitting: SplittingBody,
    pub finish: Option<FinishBody>,
    pub acceleration: Option<AccelerationBody>,
    pub head_start: SplittingHeadStart,
    pub guarantee: SplittingGuarantee,
    /// The class's set and l1 term.
    pub problem: Option<TermBody>,
    /// The room that was left in the contraction, if it is not the usual one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub margin: Option<f64>,
}

/// After so many evaluations of anything, the fallback takes over: Peaceman–Rachford splitting, or Halpern's iteration
/// of it if the contraction is 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SplittingHeadStart {
    pub evaluations: u64,
    pub fallback: SplittingBody,
}

/// What is proved for every problem that has at most this contraction in the fallback's metric.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SplittingGuarantee {
    /// `guarded`, or `sublinear` if the contraction is 1.
    pub r#type: GuaranteeType,
    /// The fallback: `peaceman-rachford` or `halpern`.
    pub source: String,
    /// That of its class, which says whether a triangular matrix is half of a symmetric one. No proof rests on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    pub measure: Measure,
    pub contraction: f64,
    /// With the measure `distance`: the most that the fallback's largest weight may be, in multiples of its least.
    pub spread: Option<f64>,
    pub constants: Provenance,
    pub tolerance: f64,
    /// The square of the contraction.
    pub rate_per_evaluation: Option<f64>,
    /// The count at which the measure has shrunk by `tolerance`, and not the one at which a program is `solved`.
    pub evaluations: Option<u64>,
}

impl SplittingBody {
    /// α = 2 alone, which is the only fallback.
    pub fn fallback(metric: MetricBody) -> Self {
        let step = constraints::Parameters { alpha: 2.0, ..constraints::Parameters::ZERO };
        Self { parameters: Parameters::of(&step.into()), metric }
    }
}

impl MetricBody {
    /// If it does not depend on the problem.
    pub fn weights(&self) -> Option<&[f64]> {
        match self {
            Self::Fixed { weights } => Some(weights),
            Self::Rule { .. } | Self::Equilibrated { .. } => None,
        }
    }
}
