//! Reading a cocktail file in order to run it.

use std::sync::{Mutex, PoisonError};

use description::{Format, ProblemClass, Setting, Stage};
use problems::scaling::Scaling;
use runtime::{GuardRule, Plan, Until};
use serde::Deserialize;
use serde_json::Value;

use crate::cocktail::FORMAT;
use crate::coverage::class_of;
use crate::names::{GuaranteeType, Kind, Scheme, Term};
use crate::options::check_setting;
use crate::scaling::ScalingBody;
use crate::schedule::{self, AtHorizon, StageBody};
use crate::set::TermBody;
use crate::{Fault, Parameters, Within, json};

/// The members of a cocktail file that running it takes. All others are ignored.
#[derive(Deserialize)]
#[serde(expecting = "a cocktail")]
struct File {
    scheme: Scheme,
    parameters: Parameters,
    guarantee: Covered,
    guard: Option<FileGuard>,
}

#[derive(Deserialize)]
struct Covered {
    r#type: GuaranteeType,
    kind: Kind,
    constrained: bool,
    mu: f64,
    lipschitz: f64,
    term: Option<Term>,
    shape: Option<Vec<[f64; 4]>>,
    tolerance: Option<f64>,
}

pub const DEFAULT_MAX_EVALUATIONS: u64 = 100_000_000;

#[derive(Deserialize)]
struct FileGuard {
    fallback: FileFallback,
    allowance: f64,
    rate_per_evaluation: f64,
}

#[derive(Deserialize)]
struct FileFallback {
    scheme: Scheme,
    parameters: Parameters,
}

/// A cocktail file, ready to run.
#[derive(Clone, Copy, Debug)]
pub struct Runnable {
    pub plan: Plan,
    /// What its guarantee covers.
    pub class: ProblemClass,
    /// What it was tuned for.
    pub tolerance: f64,
    pub setup: &'static Setup,
}

/// The parts of a cocktail that grow with the problem.
#[derive(Debug, Default, PartialEq)]
pub struct Setup {
    pub scaling: Option<Scaling>,
    pub problem: Option<TermBody>,
    pub schedule: Vec<Stage>,
    pub horizon: Option<u64>,
    noise: Option<f64>,
}

impl Setup {
    fn read(file: &Value) -> Result<Self, Fault> {
        let scaling: Option<ScalingBody> = json::convert(&file["scaling"]).within("scaling")?;
        let problem: Option<TermBody> = json::convert(&file["problem"]).within("problem")?;
        problem.as_ref().map(TermBody::build).transpose().within("problem")?;
        let stages: Option<Vec<StageBody>> = json::convert(&file["schedule"]).within("schedule")?;
        let end: Option<AtHorizon> = json::convert(&file["at_horizon"]).within("at_horizon")?;
        Ok(Self {
            schedule: schedule::build(
                stages.as_deref(),
                json::convert(&file["scheme"]).within("scheme")?,
            )?,
            horizon: end.map(|end| end.evaluations),
            noise: json::convert(&file["guarantee"]["noise"]).within("guarantee.noise")?,
            scaling: scaling.as_ref().map(ScalingBody::build).transpose().within("scaling")?,
            problem,
        })
    }

    /// A released cocktail is `Copy`, so each different setup is kept once, until the process ends.
    fn kept(self) -> &'static Self {
        static KEPT: Mutex<Vec<&Setup>> = Mutex::new(Vec::new());
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(same) = kept.iter().find(|other| ***other == self) {
            return same;
        }
        kept.push_mut(Box::leak(Box::new(self)))
    }
}

/// Refuses a file of format 2 that has less than was written.
fn check_members(file: &Value) -> Result<(), Fault> {
    let lacks = |member: &&str| file["guarantee"].get(member).is_none();
    if file.get("tuning").is_some() && ["term", "shape"].iter().all(lacks) {
        let remedy = "A program that knows only format 1 has rewritten this cocktail, and dropped part \
                      of its guarantee. Fetch it again with this release.";
        return Err(Fault::missing("guarantee.shape", remedy));
    }
    Ok(())
}

impl Runnable {
    pub fn from_json(bytes: &[u8]) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        #[serde(expecting = "a cocktail")]
        struct Version {
            format: Option<u64>,
        }
        let format = match json::parse_object::<Version>(bytes)?.format {
            None => {
                return Err(Fault::missing(
                    "format",
                    "This is not a cocktail; save one with cocktail tune --output.",
                ));
            }
            Some(format) if format > FORMAT => {
                return Err(Fault::wrong(
                    "format",
                    format!(
                        "is {format}, and this release reads up to {FORMAT}. Upgrade cocktail."
                    ),
                ));
            }
            Some(format) => format,
        };
        let (setup, fallback_is_theorem) = if format > 1 {
            let file = json::parse(bytes)?;
            check_members(&file)?;
            (Setup::read(&file)?, file["guard"]["fallback"]["guarantee"]["type"] == "theorem")
        } else {
            (Setup::default(), false)
        };
        let File { scheme, parameters, guarantee, guard } = json::parse(bytes)?;
        let Covered { kind, constrained, mu, lipschitz, ref shape, .. } = guarantee;
        let by_theorem = guarantee.r#type == GuaranteeType::Theorem || fallback_is_theorem;
        let term = match guarantee.term.filter(|_| constrained && format > 1) {
            Some(term) => term.into(),
            None => {
                if format > 1 && !by_theorem { Format::Two } else { Format::One }.term(constrained)
            }
        };
        let class = class_of(kind, term, (mu, lipschitz), shape.as_deref(), setup.noise)
            .within("guarantee")?;
        let guard = match guard {
            None if guarantee.r#type == GuaranteeType::Guarded => {
                return Err(Fault::missing("guard", "A guarded cocktail cannot run without it."));
            }
            None => None,
            Some(FileGuard { allowance, rate_per_evaluation, .. })
                if !(allowance >= 1.0
                    && rate_per_evaluation > 0.0
                    && rate_per_evaluation < 1.0) =>
            {
                return Err(Fault::wrong(
                    "guard",
                    "needs an allowance of at least 1 and a rate between 0 and 1. Fetch the cocktail again.",
                ));
            }
            Some(FileGuard { fallback, allowance, rate_per_evaluation }) => {
                let fallback = fallback
                    .parameters
                    .tuple(fallback.scheme)
                    .within("guard.fallback.parameters")?;
                Some(GuardRule { fallback, allowance, rate_per_evaluation })
            }
        };
        let plan = Plan {
            tuple: parameters.tuple(scheme).within("parameters")?,
            lipschitz: class.constants.lipschitz(),
            guard,
        };
        if guard.is_some() && (class.noise.is_some() || !setup.schedule.is_empty()) {
            return Err(Fault::wrong(
                "guard",
                "cannot go with noise or a schedule. Fetch the cocktail again.",
            ));
        }
        let tolerance = crate::options::tolerance(guarantee.tolerance).within("guarantee")?;
        let runnable = Self { plan, class, tolerance, setup: setup.kept() };
        for scheme in runnable.schemes() {
            check_setting(Setting { class, scheme })?;
            if format < 2 && scheme == description::Scheme::Unprojected {
                let cause = "is 1, which has no scheme unprojected. Fetch the cocktail again.";
                return Err(Fault::wrong("format", cause));
            }
        }
        Ok(runnable)
    }

    /// With neither a `tolerance` nor `max_evaluations`, a run ends at the horizon, if there is one.
    pub fn until(
        &self,
        tolerance: Option<f64>,
        max_evaluations: Option<u64>,
    ) -> Result<Until, Fault> {
        let horizon =
            self.setup.horizon.filter(|_| tolerance.is_none() && max_evaluations.is_none());
        Ok(Until {
            tolerance: crate::options::tolerance(tolerance.or(Some(self.tolerance)))?,
            max_evaluations: max_evaluations.or(horizon).unwrap_or(DEFAULT_MAX_EVALUATIONS),
            is_horizon: horizon.is_some(),
        })
    }

    /// Its plan and its schedule.
    pub fn stages(&self) -> (Plan, &'static [Stage]) {
        (self.plan, &self.setup.schedule)
    }

    /// Of the tuple, and of its fallback.
    pub fn schemes(&self) -> impl Iterator<Item = description::Scheme> {
        let fallback = self.plan.guard.map(|guard| guard.fallback);
        [self.plan.tuple].into_iter().chain(fallback).map(|tuple| tuple.scheme())
    }
}
