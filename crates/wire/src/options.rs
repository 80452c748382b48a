//! A tuning's options.

use description::Setting;
use serde::{Deserialize, Serialize};

use crate::Fault;
use crate::names::{GuaranteeType, Objective, Scheme};

pub const DEFAULT_TOLERANCE: f64 = 1e-6;

/// Options for a tuning. Each has a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields, expecting = "an object of options")]
#[cfg_attr(feature = "openapi", schema(as = NewOptions, example = json!({"guarantee": "lyapunov"})))]
pub struct OptionsBody {
    /// `theorem` by default.
    pub guarantee: Option<GuaranteeType>,
    /// `five` by default.
    pub scheme: Option<Scheme>,
    /// `instances` if there are any, else `rate`.
    pub objective: Option<Objective>,
    /// The relative distance that counts as solved, 1e-6 by default.
    #[cfg_attr(feature = "openapi", schema(minimum = 1e-12, maximum = 0.1))]
    pub tolerance: Option<f64>,
    /// How many times slower than the best the certified speed may be, 2 by default.
    #[cfg_attr(feature = "openapi", schema(minimum = 1))]
    pub max_slowdown: Option<f64>,
    /// The share of instances kept for validation: 0.25 from 8 instances on, else 0.
    #[cfg_attr(feature = "openapi", schema(minimum = 0, exclusive_maximum = 1))]
    pub holdout: Option<f64>,
    /// Whether to tune the five classical methods too. True by default.
    pub baselines: Option<bool>,
    pub seed: Option<u64>,
    /// The most candidates to try, or trials (60 by default).
    #[cfg_attr(feature = "openapi", schema(minimum = 1))]
    pub budget: Option<u64>,
    /// Seconds of running, 600 by default. Trials have no default.
    #[cfg_attr(feature = "openapi", schema(exclusive_minimum = 0))]
    pub time_limit: Option<f64>,
    /// Seconds after which a trial is handed out again, 3600 by default.
    #[cfg_attr(feature = "openapi", schema(exclusive_minimum = 0))]
    pub trial_timeout: Option<f64>,
}

/// Options with every default filled in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Options {
    pub guarantee: GuaranteeType,
    pub scheme: Scheme,
    pub objective: Objective,
    pub tolerance: f64,
    pub max_slowdown: f64,
    pub holdout: f64,
    pub baselines: bool,
    pub seed: u64,
    pub budget: Option<u64>,
    pub time_limit: Option<f64>,
    pub trial_timeout: Option<f64>,
}

/// Refuses a number that is not `allowed`, which `range` puts in words.
pub fn ranged(
    member: &str,
    value: Option<f64>,
    allowed: impl Fn(f64) -> bool,
    range: &str,
) -> Result<Option<f64>, Fault> {
    match value {
        Some(value) if !(value.is_finite() && allowed(value)) => {
            Err(Fault::wrong(member, format!("is {value:?}. Give a number {range}.")))
        }
        _ => Ok(value),
    }
}

pub fn tolerance(given: Option<f64>) -> Result<f64, Fault> {
    Ok(ranged("tolerance", given, |x| (1e-12..=0.1).contains(&x), "from 1e-12 to 0.1")?
        .unwrap_or(DEFAULT_TOLERANCE))
}

/// Refuses a scheme that is not defined on its class.
pub fn check_setting(setting: Setting) -> Result<Setting, Fault> {
    let cause = "is nine, which needs kind minimization and a free set. Use scheme five.";
    if setting.is_defined() { Ok(setting) } else { Err(Fault::wrong("scheme", cause)) }
}
