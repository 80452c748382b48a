//! What the routes answer with.

use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use wire::cocktail::{Cocktail, Recipe};
use wire::instance::Summary;
use wire::names::{Kind, Provenance, Scheme, Status, TrialStatus};
use wire::options::Options;
use wire::progress::Progress;
use wire::schedule::StageBody;
use wire::set::{NumbersBody, SetBody};
use wire::{Parameters, Warning};

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Class)]
pub struct ClassView {
    pub name: String,
    pub kind: Kind,
    pub set: SetBody,
    pub l1: Option<NumbersBody>,
    pub noise: Option<f64>,
    pub mu: f64,
    pub lipschitz: f64,
    pub mu_declared: bool,
    pub lipschitz_declared: bool,
    pub constants: Provenance,
    pub instance_count: usize,
    /// The best one under the guarantee and scheme of the class's first tuning.
    pub cocktail: Option<Cocktail>,
    /// The one that the request started or waited on, or else the latest.
    pub tuning: Option<TuningView>,
    pub warnings: Vec<Warning>,
    pub created_at: String,
}

impl ClassView {
    /// Any other class has a μ above 0.
    pub fn has_programs(&self) -> bool {
        self.mu == 0.0
    }

    /// L/μ to so many digits, for a person.
    pub fn kappa(&self, digits: usize) -> String {
        if self.has_programs() {
            return "programs".to_owned();
        }
        format!("{:.digits$}", wire::Short(self.lipschitz / self.mu))
    }
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Tuning)]
pub struct TuningView {
    pub id: String,
    pub class: String,
    pub status: Status,
    pub options: Options,
    pub progress: Progress,
    pub error: Option<String>,
    pub cocktail: Option<Cocktail>,
    pub created_at: String,
    pub started_at: Option<String>,
    pub finished_at: Option<String>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Instance)]
pub struct InstanceView {
    pub id: String,
    #[serde(flatten)]
    pub summary: Summary,
}

/// The class after an upload, with the instances that were added.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Upload)]
pub struct UploadView {
    pub items: Vec<InstanceView>,
    /// What was read from each file.
    pub read: Vec<String>,
    #[serde(flatten)]
    pub class: ClassView,
}

/// A certified tuple to try.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Trial)]
pub struct TrialView {
    /// As in a cocktail, so that whatever runs one can run a trial.
    pub format: u64,
    pub id: String,
    #[serde(flatten)]
    pub recipe: Recipe,
    /// For a noisy job's draws: the same throughout the search, and another when the leader is run again.
    pub seed: u64,
    /// After this it may be handed out again.
    pub expires_at: String,
    /// The seconds that were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lease: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Lease {
    /// After this the trial may be handed out again.
    pub expires_at: String,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct ListedTrial {
    pub id: String,
    /// From 1, in the order in which they were made.
    pub number: u64,
    pub status: TrialStatus,
    pub value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trips: Option<u64>,
    pub seed: u64,
    pub expires_at: Option<String>,
    pub scheme: Scheme,
    pub parameters: Parameters,
    pub schedule: Option<Vec<StageBody>>,
}

impl ListedTrial {
    pub const HEADINGS: [&str; 5] = ["trial", "status", "value", "stages", "parameters"];

    /// For a person. Of a schedule, the parameters are the first stage's.
    pub fn cells(&self) -> Vec<String> {
        let used = self.parameters.numbers().filter(|own| own.1 != 0.0);
        let parameters: Vec<String> =
            used.map(|(name, value)| format!("{name} {:.4}", wire::Short(value))).collect();
        vec![
            self.number.to_string(),
            self.status.to_string(),
            self.value.map(|value| wire::Short(value).to_string()).unwrap_or_default(),
            self.schedule.as_ref().map_or(1, Vec::len).to_string(),
            parameters.join(", "),
        ]
    }
}

/// Either a value, lower being better, or a failure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = r#"{"value": NUMBER} or {"failed": true}"#)]
#[schema(example = json!({"value": 120}))]
pub struct TrialResult {
    pub value: Option<f64>,
    pub failed: Option<bool>,
    /// How often the guard tripped in the job. A trial with any ranks behind all that have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trips: Option<u64>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct List<T> {
    pub items: Vec<T>,
    /// The `cursor` for the next page, if there is one.
    pub next: Option<String>,
    /// Rows of this page that are damaged, and so are not among the items.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreadable: Vec<Unreadable>,
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self { items: Vec::new(), next: None, unreadable: Vec::new() }
    }
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Unreadable {
    /// A class's name, or another row's id.
    pub id: String,
    pub detail: String,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Problem)]
pub struct ProblemView {
    pub r#type: String,
    pub title: String,
    pub status: u16,
    /// The cause and the remedy.
    pub detail: String,
    /// The member at fault, as a JSON pointer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
}

/// RFC 3339, from milliseconds since 1970.
pub(crate) fn time(milliseconds: i64) -> String {
    humantime::format_rfc3339_millis(
        UNIX_EPOCH + Duration::from_millis(milliseconds.clamp(0, 250_000_000_000_000) as u64),
    )
    .to_string()
}
