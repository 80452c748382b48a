//! Schedules and horizons in JSON.

use constraints::description::{MAX_LENGTH, MAX_STAGES, Stage};
use serde::{Deserialize, Serialize};

use crate::names::Scheme;
use crate::{Fault, Parameters, Short, Within};

/// It starts from the last stage's iterate, with no momentum and no optimism.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(as = Stage))]
pub struct StageBody {
    pub parameters: Parameters,
    pub evaluations: u64,
}

/// After so many evaluations, E‖x − z*‖² ≤ factor · ‖z₀ − z*‖² + floor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AtHorizon {
    pub evaluations: u64,
    pub factor: f64,
    pub floor: f64,
}

impl StageBody {
    pub const HEADINGS: [&str; 6] = ["stage", "evaluations", "alpha", "beta", "gamma", "tau"];

    /// For a person.
    pub fn cells(&self, number: usize) -> Vec<String> {
        let parameters =
            Self::HEADINGS[2..].iter().map(|name| Short(self.parameters.get(name)).to_string());
        [number.to_string(), self.evaluations.to_string()].into_iter().chain(parameters).collect()
    }

    pub fn of(stage: &Stage) -> Self {
        Self { parameters: Parameters::of(&stage.tuple), evaluations: stage.evaluations }
    }

    fn build(&self, scheme: Scheme) -> Result<Stage, Fault> {
        let (tuple, evaluations) =
            (self.parameters.tuple(scheme).within("parameters")?, self.evaluations);
        if tuple.evaluations() > 1 {
            return Err(Fault::wrong(
                "parameters",
                "take two evaluations, which no stage may. Fetch the cocktail again.",
            ));
        }
        if !(1..=MAX_LENGTH).contains(&evaluations) {
            return Err(Fault::wrong(
                "evaluations",
                format!(
                    "is {evaluations}, and not from 1 to {MAX_LENGTH}. Fetch the cocktail again."
                ),
            ));
        }
        Ok(Stage { tuple, evaluations })
    }
}

/// The stages of a cocktail of this scheme, if it has a `schedule`.
pub fn build(schedule: Option<&[StageBody]>, scheme: Scheme) -> Result<Vec<Stage>, Fault> {
    if schedule.is_some_and(|stages| !(1..=MAX_STAGES).contains(&stages.len())) {
        return Err(Fault::wrong(
            "schedule",
            format!("needs 1 to {MAX_STAGES} stages. Fetch the cocktail again."),
        ));
    }
    let stages = schedule.unwrap_or_default().iter().enumerate();
    stages.map(|(k, stage)| stage.build(scheme).within(&format!("schedule[{k}]"))).collect()
}
