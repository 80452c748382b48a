//! What has been proved, as documents.

use checker::{Certified, Evidence};
use description::Format;
use problems::scaling::Scaling;
use wire::Parameters;
use wire::cocktail::{Fallback, Guarantee, Guard, Recipe};
use wire::names::{GuaranteeType, Provenance, Stopped};
use wire::scaling::ScalingBody;

use crate::Facts;

pub fn guarantee(certified: &Certified, constants: Provenance, tolerance: f64) -> Guarantee {
    let class = certified.problem_class();
    Guarantee {
        r#type: match certified.evidence() {
            Evidence::Theorem => GuaranteeType::Theorem,
            Evidence::Lyapunov => GuaranteeType::Lyapunov,
            Evidence::Guarded => GuaranteeType::Guarded,
        },
        source: certified.source().to_owned(),
        kind: (&class.assumption).into(),
        constrained: class.is_constrained(),
        mu: class.constants.mu(),
        lipschitz: class.constants.lipschitz(),
        term: (certified.format() > Format::One).then(|| class.term.into()),
        shape: certified.shape(),
        constants,
        rate: certified.rate(),
        rate_per_evaluation: certified.rate_per_evaluation(),
        constant: certified.constant(),
        tolerance,
        evaluations: certified.evaluations(tolerance) as u64,
    }
}

pub fn recipe(certified: &Certified, constants: Provenance, tolerance: f64) -> Recipe {
    let guard = certified.guard().map(|guard| {
        let Recipe { scheme, parameters, guarantee, .. } =
            recipe(&guard.fallback, constants, tolerance);
        Guard {
            fallback: Fallback { scheme, parameters, guarantee },
            allowance: guard.allowance,
            rate_per_evaluation: certified.rate_per_evaluation(),
        }
    });
    let tuple = certified.full_tuple();
    Recipe {
        scheme: tuple.scheme().into(),
        parameters: Parameters::of(&tuple),
        guarantee: guarantee(certified, constants, tolerance),
        guard,
        scaling: None,
        problem: None,
    }
}

/// With all that running it on a problem of this class takes.
pub fn recipe_for(
    facts: &Facts,
    certified: &Certified,
    scaling: Option<&Scaling>,
    tolerance: f64,
) -> Recipe {
    Recipe {
        scaling: scaling.map(ScalingBody::of),
        problem: (certified.format() > Format::One).then(|| facts.definition.term()),
        ..recipe(certified, provenance(facts, scaling), tolerance)
    }
}

/// A scaled μ and L are always derived from the instances.
pub(crate) fn provenance(facts: &Facts, scaling: Option<&Scaling>) -> Provenance {
    scaling.map_or(facts.constants.provenance(), |_| Provenance::Verified)
}

pub(crate) fn stopped(stopped: tuner::Stopped) -> Stopped {
    match stopped {
        tuner::Stopped::Converged => Stopped::Converged,
        tuner::Stopped::Budget => Stopped::Budget,
        tuner::Stopped::Halted => Stopped::TimeLimit,
    }
}
