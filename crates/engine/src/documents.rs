//! What has been proved, as documents.

use checker::{Certified, CertifiedSplitting, Evidence, SplittingTerms};
use problems::scaling::Scaling;
use wire::Parameters;
use wire::cocktail::{Fallback, Guarantee, Guard, HeadStart, Recipe};
use wire::names::{GuaranteeType, Measure, Method, Provenance, Stopped};
use wire::options::{DEFAULT_MARGIN, Options};
use wire::progress::Improvement;
use wire::scaling::ScalingBody;
use wire::schedule::{AtHorizon, StageBody};
use wire::splitting::SplittingGuarantee;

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
        term: class.term.into(),
        shape: certified.shape(),
        contraction: certified.contraction(),
        constants,
        rate: certified.rate(),
        rate_per_evaluation: certified.rate_per_evaluation(),
        constant: certified.constant(),
        tolerance,
        evaluations: certified.noise().is_none().then(|| certified.evaluations(tolerance) as u64),
        noise: certified.noise(),
        floor: certified.floor(),
    }
}

pub fn splitting_guarantee(
    certified: &CertifiedSplitting,
    constants: Provenance,
) -> SplittingGuarantee {
    let SplittingTerms { contraction, spread, tolerance, .. } = certified.terms();
    let (r#type, source) = match certified.evaluations() {
        Some(_) => (GuaranteeType::Guarded, "peaceman-rachford"),
        None => (GuaranteeType::Sublinear, "halpern"),
    };
    SplittingGuarantee {
        r#type,
        source: source.to_owned(),
        kind: None,
        measure: if spread.is_some() { Measure::Distance } else { Measure::Residual },
        contraction,
        spread,
        constants,
        tolerance,
        rate_per_evaluation: certified.rate_per_evaluation(),
        evaluations: certified.evaluations(),
    }
}

pub fn recipe(certified: &Certified, constants: Provenance, tolerance: f64) -> Recipe {
    let fallback = |guard: &checker::Guard| {
        let Recipe { scheme, parameters, guarantee, .. } =
            recipe(&guard.fallback, constants, tolerance);
        Fallback { scheme, parameters, guarantee }
    };
    let head_start = certified.guard().and_then(|guard| {
        Some(HeadStart { evaluations: guard.head_start?, fallback: fallback(guard) })
    });
    let guard = certified.guard().filter(|_| head_start.is_none()).map(|guard| Guard {
        fallback: fallback(guard),
        allowance: guard.allowance,
        rate_per_evaluation: certified.rate_per_evaluation(),
    });
    let (tuple, stages) = (certified.tuple(), certified.stages());
    let length = stages.iter().map(|stage| stage.evaluations).reduce(|a, b| a + b);
    Recipe {
        scheme: tuple.scheme().into(),
        parameters: Parameters::of(&tuple),
        guarantee: guarantee(certified, constants, tolerance),
        guard,
        scaling: None,
        problem: None,
        schedule: length.map(|_| stages.iter().map(StageBody::of).collect()),
        at_horizon: length.map(|length| at_horizon(certified, length)),
        batch_size: None,
        method: head_start.is_some().then_some(Method::Forward),
        acceleration: None,
        head_start,
        margin: None,
    }
}

pub(crate) fn at_horizon(certified: &Certified, horizon: u64) -> AtHorizon {
    let checker::AtHorizon { evaluations, factor, floor, .. } = certified.at_horizon(horizon);
    AtHorizon { evaluations, factor, floor }
}

/// With all that running it on a problem of this class takes.
pub fn recipe_for(
    facts: &Facts,
    certified: &Certified,
    scaling: Option<&Scaling>,
    options: &Options,
) -> Recipe {
    Recipe {
        scaling: scaling.map(ScalingBody::of),
        problem: Some(facts.problem()),
        at_horizon: options.horizon.map(|horizon| at_horizon(certified, horizon)),
        batch_size: options.batch_size,
        margin: Some(options.margin).filter(|&own| own != DEFAULT_MARGIN),
        ..recipe(certified, provenance(facts, scaling), options.tolerance)
    }
}

/// A scaled μ and L are always derived from the instances.
pub(crate) fn provenance(facts: &Facts, scaling: Option<&Scaling>) -> Provenance {
    scaling.map_or(facts.constants.provenance(), |_| Provenance::Verified)
}

/// From each (candidates tried, best objective).
pub(crate) fn improvements(history: &[(u64, f64)]) -> Vec<Improvement> {
    let finite = history.iter().filter(|own| own.1.is_finite());
    finite.map(|&(candidates, best)| Improvement { candidates, best }).collect()
}

pub(crate) fn stopped(stopped: tuner::Stopped) -> Stopped {
    match stopped {
        tuner::Stopped::Converged => Stopped::Converged,
        tuner::Stopped::Budget => Stopped::Budget,
        tuner::Stopped::Halted => Stopped::TimeLimit,
    }
}
