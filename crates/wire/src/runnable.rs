//! Reading a cocktail file in order to run it.

use constraints::Constants;
use description::{ProblemClass, Setting, Term};
use runtime::{GuardRule, Plan};
use serde::Deserialize;

use crate::cocktail::FORMAT;
use crate::names::{GuaranteeType, Kind, Scheme};
use crate::options::check_setting;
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
    tolerance: Option<f64>,
}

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
}

impl Runnable {
    pub fn from_json(bytes: &[u8]) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        #[serde(expecting = "a cocktail")]
        struct Version {
            format: Option<u64>,
        }
        match json::parse_object::<Version>(bytes)?.format {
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
            Some(_) => {}
        }
        let File { scheme, parameters, guarantee, guard } = json::parse(bytes)?;
        let constants = Constants::new(guarantee.mu, guarantee.lipschitz).within("guarantee")?;
        let class = ProblemClass {
            assumption: guarantee.kind.into(),
            term: Term::of_set(guarantee.constrained),
            constants,
        };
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
            lipschitz: constants.lipschitz(),
            guard,
        };
        let tolerance = crate::options::tolerance(guarantee.tolerance).within("guarantee")?;
        let runnable = Self { plan, class, tolerance };
        for scheme in runnable.schemes() {
            check_setting(Setting { class, scheme })?;
        }
        Ok(runnable)
    }

    /// Of the tuple, and of its fallback.
    pub fn schemes(&self) -> impl Iterator<Item = description::Scheme> {
        let fallback = self.plan.guard.map(|guard| guard.fallback);
        [self.plan.tuple].into_iter().chain(fallback).map(|tuple| tuple.scheme())
    }
}
