//! A tuning's options.

use constraints::description::{Noise, Setting};
use serde::{Deserialize, Serialize};

use crate::Fault;
use crate::names::{
    AccelerationChoice, Assume, GuaranteeChoice, MethodChoice, Objective, PLAIN_FORMAT,
    ScalingChoice, SchemeChoice,
};

pub const DEFAULT_TOLERANCE: f64 = 1e-6;
pub const DEFAULT_MARGIN: f64 = 0.05;

/// Options for a tuning. Each has a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields, expecting = "an object of options")]
#[cfg_attr(feature = "openapi", schema(as = NewOptions, example = json!({"guarantee": "auto"})))]
pub struct OptionsBody {
    /// `theorem` by default, `auto` with `l1` or noise, or `lyapunov` where no theorem covers the
    /// other options. `auto` makes `auto` the default of `scheme`, `assume` and `scaling`.
    pub guarantee: Option<GuaranteeChoice>,
    /// `five` by default.
    pub scheme: Option<SchemeChoice>,
    /// `instances` if there are any, else `rate`.
    pub objective: Option<Objective>,
    /// The relative distance that counts as solved, 1e-6 by default.
    #[cfg_attr(feature = "openapi", schema(minimum = 1e-12, maximum = 0.1))]
    pub tolerance: Option<f64>,
    /// How many times longer than the least the promise may be. 2 by default.
    #[cfg_attr(feature = "openapi", schema(minimum = 1))]
    pub max_slowdown: Option<f64>,
    /// The share of instances kept for validation: 0.25 from 8 instances on, else 0.
    #[cfg_attr(feature = "openapi", schema(minimum = 0, exclusive_maximum = 1))]
    pub holdout: Option<f64>,
    /// Whether to measure the classical methods too. True by default.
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
    // A request is known again by its digest, which members that it lacks must not change.
    /// `constants` by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assume: Option<Assume>,
    /// The newest format that the caller can run. By default any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 2))]
    pub format: Option<u64>,
    /// `none` by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scaling: Option<ScalingChoice>,
    /// Seek the least error after this many evaluations, in place of the fewest to `tolerance`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 1, maximum = 1_000_000_000))]
    pub horizon: Option<u64>,
    /// Evaluate logistic instances on this many rows, drawn with replacement. Needs a `horizon`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 1, maximum = 1_000_000))]
    pub batch_size: Option<u64>,
    /// With `batch_size`: tune on shuffled epochs, which the guarantee does not cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shuffle: Option<bool>,
    /// Under noise, a guess of ‖z₀ − z*‖: by default the instances', or 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(exclusive_minimum = 0))]
    pub distance: Option<f64>,
    /// `none` by default. `anderson` runs in a head start, and makes `auto` the default guarantee.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acceleration: Option<AccelerationChoice>,
    /// `forward` by default, and for programs `splitting`. `auto` makes `auto` the default guarantee and acceleration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<MethodChoice>,
    /// The room that is left around the instances' μ, L, shape, spread and contraction, for problems to come. 0.05 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 0, maximum = 0.9))]
    pub margin: Option<f64>,
}

/// Options with every default filled in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Options {
    pub guarantee: GuaranteeChoice,
    pub scheme: SchemeChoice,
    pub objective: Objective,
    pub tolerance: f64,
    pub max_slowdown: f64,
    pub holdout: f64,
    pub baselines: bool,
    pub seed: u64,
    pub budget: Option<u64>,
    pub time_limit: Option<f64>,
    pub trial_timeout: Option<f64>,
    #[serde(default = "constants")]
    pub assume: Assume,
    #[serde(default = "plain")]
    pub scaling: ScalingChoice,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch_size: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shuffle: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
    #[serde(default = "unaccelerated")]
    pub acceleration: AccelerationChoice,
    #[serde(default = "margin")]
    pub margin: f64,
    #[serde(default = "forward")]
    pub method: MethodChoice,
}

fn forward() -> MethodChoice {
    MethodChoice::Forward
}

fn unaccelerated() -> AccelerationChoice {
    AccelerationChoice::Plain
}

fn margin() -> f64 {
    DEFAULT_MARGIN
}

fn constants() -> Assume {
    Assume::Constants
}

fn plain() -> ScalingChoice {
    ScalingChoice::Plain
}

/// Refuses a caller whose `newest` format is older than any that is written.
pub fn check_format(newest: Option<u64>) -> Result<(), Fault> {
    newest.filter(|&newest| newest < PLAIN_FORMAT).map_or(Ok(()), |newest| {
        let cause = format!(
            "is {newest}, but cocktails and certificates are written in format {PLAIN_FORMAT} or later. Leave it out, and upgrade any program that reads no newer one."
        );
        Err(Fault::wrong("format", cause))
    })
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

/// `None` for exact evaluations.
pub fn noise(given: Option<f64>) -> Result<Option<Noise>, Fault> {
    let noise = Noise::new(given.unwrap_or(0.0))?;
    ranged("noise", given, |x| x <= runtime::MAX_MAGNITUDE, "of at most 1e60").map(|_| noise)
}

/// Refuses a scheme that is not defined on its class.
pub fn check_setting(setting: Setting) -> Result<Setting, Fault> {
    let cause = "is nine, which needs kind minimization and a free set. Use scheme five.";
    if setting.is_defined() { Ok(setting) } else { Err(Fault::wrong("scheme", cause)) }
}
