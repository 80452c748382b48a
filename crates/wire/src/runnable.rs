//! Reading a cocktail file in order to run it.

use description::{ProblemClass, Setting};
use runtime::{GuardRule, Plan};
use serde::Deserialize;
use serde_json::Value;

use crate::cocktail::FORMAT;
use crate::coverage::class_of;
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
    shape: Option<Vec<[f64; 4]>>,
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

/// Members of format 2 that change what is run or promised, and that this release does not know.
fn refuse_reserved(file: &Value) -> Result<(), Fault> {
    let is_given = |pointer: &&str| file.pointer(pointer).is_some_and(|value| !value.is_null());
    match ["/scaling", "/schedule", "/guarantee/noise", "/problem/l1"].into_iter().find(is_given) {
        Some(pointer) => Err(Fault::wrong(
            pointer[1..].replace('/', "."),
            "is given, and this release cannot run such a cocktail. Upgrade cocktail.",
        )),
        None => Ok(()),
    }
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
        if format > 1 {
            refuse_reserved(&json::parse(bytes)?)?;
        }
        let File { scheme, parameters, guarantee, guard } = json::parse(bytes)?;
        let Covered { kind, constrained, mu, lipschitz, ref shape, .. } = guarantee;
        let class =
            class_of(kind, constrained, (mu, lipschitz), shape.as_deref()).within("guarantee")?;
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
        let tolerance = crate::options::tolerance(guarantee.tolerance).within("guarantee")?;
        let runnable = Self { plan, class, tolerance };
        for scheme in runnable.schemes() {
            check_setting(Setting { class, scheme })?;
            if format < 2 && scheme == description::Scheme::Unprojected {
                let cause = "is 1, which has no scheme unprojected. Fetch the cocktail again.";
                return Err(Fault::wrong("format", cause));
            }
        }
        Ok(runnable)
    }

    /// Of the tuple, and of its fallback.
    pub fn schemes(&self) -> impl Iterator<Item = description::Scheme> {
        let fallback = self.plan.guard.map(|guard| guard.fallback);
        [self.plan.tuple].into_iter().chain(fallback).map(|tuple| tuple.scheme())
    }
}
