//! Reading a cocktail file in order to run it.

use constraints::description::{ProblemClass, Setting, Stage};
use problems::scaling::Scaling;
use runtime::{Guard, Plan, Rule, Until};
use serde::Deserialize;
use serde_json::Value;

use crate::acceleration::{AccelerationBody, MOST_HEAD_START};
use crate::coverage::class_of;
use crate::names::{GuaranteeType, Kind, Scheme, Term};
use crate::options::check_setting;
use crate::scaling::ScalingBody;
use crate::schedule::{self, StageBody};
use crate::set::TermBody;
use crate::{Fault, Parameters, Within, json, stored};

pub const DEFAULT_MAX_EVALUATIONS: u64 = 100_000_000;

/// The members of a cocktail file that running it takes. All others are ignored.
#[derive(Deserialize)]
#[serde(expecting = "a cocktail")]
struct File {
    scheme: Scheme,
    parameters: Parameters,
    guarantee: Covered,
    guard: Option<FileGuard>,
    head_start: Option<FileHeadStart>,
    acceleration: Option<AccelerationBody>,
    scaling: Option<ScalingBody>,
    problem: Option<TermBody>,
    schedule: Option<Vec<StageBody>>,
    at_horizon: Option<FileHorizon>,
}

#[derive(Deserialize)]
struct FileHorizon {
    evaluations: u64,
}

#[derive(Deserialize)]
struct Covered {
    r#type: GuaranteeType,
    kind: Kind,
    constrained: bool,
    mu: f64,
    lipschitz: f64,
    term: Term,
    shape: Option<Vec<[f64; 4]>>,
    noise: Option<f64>,
    tolerance: Option<f64>,
    evaluations: Option<f64>,
}

#[derive(Deserialize)]
struct FileGuard {
    fallback: FileFallback,
    allowance: f64,
    rate_per_evaluation: f64,
}

#[derive(Deserialize)]
struct FileHeadStart {
    evaluations: u64,
    fallback: FileFallback,
}

#[derive(Deserialize)]
struct FileFallback {
    scheme: Scheme,
    parameters: Parameters,
}

/// A cocktail file, ready to run.
#[derive(Clone, Debug)]
pub struct Runnable {
    pub plan: Plan,
    /// What its guarantee covers.
    pub class: ProblemClass,
    /// What it was tuned for.
    pub tolerance: f64,
    promise: u64,
    pub scaling: Option<Scaling>,
    /// It has no set if it was tuned on one and does not say which.
    pub problem: TermBody,
    pub schedule: Vec<Stage>,
    pub horizon: Option<u64>,
}

impl FileGuard {
    fn build(self) -> Result<Guard, Fault> {
        let Self { fallback, allowance, rate_per_evaluation } = self;
        if !(allowance >= 1.0 && rate_per_evaluation > 0.0 && rate_per_evaluation < 1.0) {
            let cause = "needs an allowance of at least 1 and a rate between 0 and 1. Fetch the cocktail again.";
            return Err(Fault::wrong("", cause));
        }
        let fallback = fallback.parameters.tuple(fallback.scheme).within("fallback.parameters")?;
        Ok(Guard { fallback, rule: Rule::Pace { allowance, rate_per_evaluation } })
    }
}

impl FileHeadStart {
    fn build(self, class: &ProblemClass) -> Result<Guard, Fault> {
        let Self { evaluations, fallback } = self;
        if !(1..=MOST_HEAD_START).contains(&evaluations) {
            return Err(Fault::wrong(
                "evaluations",
                format!("is not from 1 to {MOST_HEAD_START}. Fetch the cocktail again."),
            ));
        }
        let fallback = fallback.parameters.tuple(fallback.scheme).within("fallback.parameters")?;
        Ok(Guard {
            fallback,
            rule: Rule::HeadStart { evaluations, kappa: class.constants.kappa() },
        })
    }
}

/// A cocktail file in today's format.
pub fn read(bytes: &[u8]) -> Result<Value, Fault> {
    let mut file: Value = json::parse_object(bytes)?;
    if file["format"].as_u64().is_none() {
        let remedy = "This is not a cocktail; save one with cocktail tune --output.";
        return Err(Fault::missing("format", remedy));
    }
    stored::convert(&mut file).map(|()| file)
}

/// Why a splitting cannot run where only F is known.
pub fn needs_forward() -> Fault {
    Fault::wrong(
        "method",
        "is splitting, which needs the problem's matrix and a Solver. Give those, or tune with method forward.",
    )
}

impl Runnable {
    pub fn from_json(bytes: &[u8]) -> Result<Self, Fault> {
        Self::from_value(read(bytes)?)
    }

    /// From what [`read`] gave.
    pub fn from_value(file: Value) -> Result<Self, Fault> {
        if file["method"] == "splitting" {
            return Err(needs_forward());
        }
        let File {
            scheme,
            parameters,
            guarantee,
            guard,
            head_start,
            acceleration,
            scaling,
            problem,
            schedule,
            at_horizon,
        } = json::convert(file)?;
        let Covered { kind, mu, lipschitz, ref shape, noise, .. } = guarantee;
        let term = if guarantee.constrained { guarantee.term } else { Term::Zero };
        let class = class_of(kind, term.into(), (mu, lipschitz), shape.as_deref(), noise)
            .within("guarantee")?;
        if acceleration.is_some() && head_start.is_none() {
            return Err(Fault::missing("head_start", "An acceleration cannot run without it."));
        }
        let guard = match head_start {
            Some(own) => Some(own.build(&class).within("head_start")?),
            None => guard.map(FileGuard::build).transpose().within("guard")?,
        };
        if guard.is_none() && guarantee.r#type == GuaranteeType::Guarded {
            return Err(Fault::missing("guard", "A guarded cocktail cannot run without it."));
        }
        if guard.is_some() && (class.noise.is_some() || schedule.is_some()) {
            let cause = "cannot go with noise or a schedule. Fetch the cocktail again.";
            return Err(Fault::wrong("guard", cause));
        }
        let problem = problem.unwrap_or_default();
        problem.set.as_ref().map(|set| problem.with_set(set)).transpose().within("problem")?;
        let runnable = Self {
            plan: Plan {
                tuple: parameters.tuple(scheme).within("parameters")?,
                lipschitz: class.constants.lipschitz(),
                acceleration: acceleration
                    .map(AccelerationBody::build)
                    .transpose()
                    .within("acceleration")?,
                guard,
            },
            class,
            promise: guarantee.evaluations.map_or(u64::MAX, |count| count as u64),
            tolerance: crate::options::tolerance(guarantee.tolerance).within("guarantee")?,
            scaling: scaling.as_ref().map(ScalingBody::build).transpose().within("scaling")?,
            problem,
            schedule: schedule::build(schedule.as_deref(), scheme)?,
            horizon: at_horizon.map(|end| end.evaluations),
        };
        runnable
            .schemes()
            .try_for_each(|scheme| check_setting(Setting { class, scheme }).map(drop))?;
        Ok(runnable)
    }

    /// The set and the l1 term that it was tuned for. `remedy` says how the caller gives a set.
    pub fn own_problem(&self, remedy: &str) -> Result<&TermBody, Fault> {
        self.problem.known_set(remedy).map(|_| &self.problem)
    }

    /// With neither a `tolerance` nor `max_evaluations`, a run ends at the horizon, if there is one.
    pub fn until(
        &self,
        tolerance: Option<f64>,
        max_evaluations: Option<u64>,
    ) -> Result<Until, Fault> {
        let horizon = self.horizon.filter(|_| tolerance.is_none() && max_evaluations.is_none());
        Ok(Until {
            promise: self.promise,

            tolerance: crate::options::tolerance(tolerance.or(Some(self.tolerance)))?,
            max_evaluations: max_evaluations.or(horizon).unwrap_or(DEFAULT_MAX_EVALUATIONS),
            is_horizon: horizon.is_some(),
        })
    }

    /// Of the tuple, and of its fallback.
    pub fn schemes(&self) -> impl Iterator<Item = constraints::description::Scheme> + use<> {
        let fallback = self.plan.guard.map(|guard| guard.fallback);
        [self.plan.tuple].into_iter().chain(fallback).map(|tuple| tuple.scheme())
    }

    /// What its guarantee asks of a matrix.
    pub fn symmetry(&self) -> crate::instance::Symmetry {
        Kind::from(&self.class.assumption).into()
    }
}
