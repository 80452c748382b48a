//! Reading a cocktail file that has a splitting, in order to run it.

use program::{Fallback, Plan};
use serde::Deserialize;
use serde_json::Value;

use crate::acceleration::MOST_HEAD_START;
use crate::names::{Kind, Scheme};
use crate::options::{ranged, tolerance};
use crate::set::TermBody;
use crate::splitting::{FinishBody, MetricBody, SplittingBody};
use crate::{Fault, Within, json};

/// The members that running it takes. All others are ignored.
#[derive(Deserialize)]
#[serde(expecting = "a cocktail")]
struct File {
    splitting: SplittingBody,
    finish: Option<FinishBody>,
    head_start: FileHeadStart,
    guarantee: Covered,
    problem: Option<TermBody>,
}

#[derive(Deserialize)]
struct FileHeadStart {
    evaluations: u64,
    fallback: FileFallback,
}

#[derive(Deserialize)]
struct FileFallback {
    metric: MetricBody,
}

#[derive(Deserialize)]
struct Covered {
    kind: Option<Kind>,
    measure: String,
    contraction: f64,
    spread: Option<f64>,
    tolerance: Option<f64>,
    evaluations: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct RunnableSplitting {
    pub plan: Plan,
    pub kind: Kind,
    /// For a class of affine problems, whose promise is on the distance: the most that the fallback's weights may spread.
    pub spread: Option<f64>,
    pub tolerance: f64,
    pub promise: Option<u64>,
    pub problem: TermBody,
}

impl RunnableSplitting {
    /// From a file in today's format.
    pub fn from_value(file: Value) -> Result<Self, Fault> {
        let File { splitting, finish, head_start, guarantee, problem } = json::convert(file)?;
        let wrong = |member: &str, what: &str| {
            Err(Fault::wrong(member, format!("is not {what}. Fetch the cocktail again.")))
        };
        if !(1..=MOST_HEAD_START).contains(&head_start.evaluations) {
            return wrong("head_start.evaluations", &format!("from 1 to {MOST_HEAD_START}"));
        }
        let spread = match (&guarantee.measure[..], guarantee.spread) {
            ("residual", _) => None,
            ("distance", spread @ Some(1.0..)) => spread,
            ("distance", _) => return wrong("guarantee.spread", "a number of at least 1"),
            _ => return wrong("guarantee.measure", "distance or residual"),
        };
        ranged(
            "guarantee.contraction",
            Some(guarantee.contraction),
            |c| (0.0..=1.0).contains(&c),
            "from 0 to 1",
        )?;
        let plan = Plan {
            parameters: splitting
                .parameters
                .tuple(Scheme::Five)
                .within("splitting.parameters")?
                .five_parameters(),
            metric: splitting.metric.build().within("splitting.metric")?,
            finish: finish.map(FinishBody::build).transpose().within("finish")?,
            head_start: head_start.evaluations,
            fallback: Fallback {
                metric: head_start.fallback.metric.build().within("head_start.fallback.metric")?,
                contraction: guarantee.contraction,
            },
        };
        Ok(Self {
            plan,
            kind: guarantee.kind.unwrap_or(Kind::Monotone),
            spread,
            tolerance: tolerance(guarantee.tolerance).within("guarantee")?,
            promise: guarantee.evaluations.map(|count| count as u64),
            problem: problem.unwrap_or_default(),
        })
    }
}
