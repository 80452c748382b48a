//! A tuned splitting, as documents.

use checker::{CertifiedSplitting, SplittingTerms};
use tuner::splitting::{Cost, Tuned};
use wire::Fault;
use wire::acceleration::MOST_HEAD_START;
use wire::cocktail::{AnyRecipe, Measured};
use wire::names::{Method, Provenance};
use wire::options::{DEFAULT_MARGIN, Options};
use wire::progress::Curves;
use wire::splitting::{
    FinishBody, MetricBody, SplittingBody, SplittingGuarantee, SplittingHeadStart, SplittingRecipe,
};

use crate::outcome::Outcome;
use crate::proved::Proved;
use crate::{Facts, advice, documents};

/// A claim needs a contraction above 0, and any that is larger than the proved one is true too.
const LEAST_CONTRACTION: f64 = 1e-9;

pub(super) fn certify(tuned: &Tuned, options: &Options) -> Result<CertifiedSplitting, Fault> {
    let fallback = &tuned.plan.fallback;
    let of_weights = MetricBody::of(&fallback.metric).weights().map(problems::scaling::spread);
    let terms = SplittingTerms {
        head_start: tuned.plan.head_start.clamp(1, MOST_HEAD_START),
        contraction: fallback.contraction.clamp(LEAST_CONTRACTION, 1.0),
        spread: tuned.spread.map(|own| of_weights.map_or(own, |other| own.max(other))),
        tolerance: options.tolerance,
    };
    // A contraction can be so close to 1 that its promise is no number that a file could hold.
    (terms.certify().or_else(|_| SplittingTerms { contraction: 1.0, ..terms }.certify()))
        .map_err(|refusal| Fault::wrong("", format!("The splitting has no guarantee: {refusal}.")))
}

fn measured(cost: &Cost) -> Measured {
    let finite = |number: f64| Some(number).filter(|own| own.is_finite());
    Measured {
        instances: cost.instances,
        mean_evaluations: finite(cost.mean_evaluations),
        max_evaluations: finite(cost.max_evaluations),
        work: finite(cost.work),
        unsolved: Some(cost.unsolved),
        ..Measured::default()
    }
}

pub(crate) fn describe(
    id: &str,
    facts: &Facts,
    options: &Options,
    tuned: &Tuned,
) -> Result<Outcome, Fault> {
    let certified = certify(tuned, options)?;
    let recipe = SplittingRecipe {
        method: Method::Splitting,
        splitting: SplittingBody::of(&tuned.plan),
        finish: tuned.plan.finish.map(FinishBody::of),
        acceleration: None,
        head_start: SplittingHeadStart {
            evaluations: certified.terms().head_start,
            fallback: SplittingBody::fallback(MetricBody::of(&tuned.plan.fallback.metric)),
        },
        guarantee: SplittingGuarantee {
            kind: Some(facts.definition.kind),
            ..documents::splitting_guarantee(&certified, Provenance::Verified)
        },
        problem: Some(facts.problem()),
        margin: Some(options.margin).filter(|&own| own != DEFAULT_MARGIN),
    };
    let mut outcome = Outcome::new(
        id,
        facts,
        (AnyRecipe::Splitting(Box::new(recipe)), Proved::Splitting(certified)),
        documents::stopped(tuned.stopped),
        Curves { curves: Vec::new(), search: documents::improvements(&tuned.history) },
        tuned.candidates,
    );
    let cocktail = &mut outcome.cocktail;
    cocktail.training = Some(measured(&tuned.training));
    cocktail.validation = tuned.validation.as_ref().map(measured);
    cocktail.untuned = Some(measured(&tuned.untuned));
    // A splitting's proof uses neither the kind nor μ and L.
    cocktail.warnings.retain(|own| !["only_gradients", "constants_assumed"].contains(&&*own.code));
    cocktail.warnings.extend(advice::warnings(cocktail, options));
    Ok(outcome)
}
