//! Whether a cocktail claims no more than a certificate proves.

use checker::{Certified, CertifiedSplitting};
use serde_json::Value;
use wire::cocktail::{AnyRecipe, Fallback, Guarantee, Recipe};
use wire::names::Scheme;
use wire::splitting::{SplittingBody, SplittingGuarantee, SplittingRecipe};

use crate::documents;
use crate::proved::Proved;

/// Fails with the reason, which names the first member that differs.
pub(crate) fn check(proved: &Proved, cocktail: &str) -> Result<(), String> {
    let damaged = |cause: String| format!("the file given as its cocktail is not one: {cause}");
    let mut file: Value =
        wire::json::parse_object(cocktail.as_bytes()).map_err(|own| damaged(own.to_string()))?;
    if !file["format"].is_u64() {
        return Err(damaged("it has no format number".into()));
    }
    wire::stored::convert(&mut file).map_err(|own| damaged(own.to_string()))?;
    let says_splitting = file["method"] == "splitting";
    let recipe = serde_json::from_value(file).map_err(|own| damaged(own.to_string()))?;
    let members = match (proved, &recipe) {
        (Proved::Tuple(proved), AnyRecipe::Forward(own)) if !says_splitting => {
            of_tuple(proved, own)
        }
        (Proved::Splitting(proved), AnyRecipe::Splitting(own)) if says_splitting => {
            of_splitting(proved, own)
        }
        (Proved::Tuple(_) | Proved::Splitting(_), _) => vec![("method", false)],
    };
    members.into_iter().find(|(_, agrees)| !agrees).map_or(Ok(()), |(member, _)| {
        Err(format!(
            "it is not the proof of this cocktail, whose {member} differs. Give the two files of one tuning"
        ))
    })
}

/// A longer promise than the proved one is true too.
fn is_no_shorter(claimed: Option<u64>, proved: Option<u64>) -> bool {
    claimed.is_some() == proved.is_some() && claimed >= proved
}

fn is_implied(claimed: &Guarantee, proved: &Guarantee) -> bool {
    is_no_shorter(claimed.evaluations, proved.evaluations)
        && *claimed == Guarantee { evaluations: claimed.evaluations, ..proved.clone() }
}

fn of_tuple(certified: &Certified, own: &Recipe) -> Vec<(&'static str, bool)> {
    let Guarantee { constants, tolerance, .. } = own.guarantee;
    if wire::options::tolerance(Some(tolerance)).is_err() {
        return vec![("guarantee.tolerance", false)];
    }
    let proved = documents::recipe(certified, constants, tolerance);
    let is_same_fallback = |(own, proved): (&Fallback, &Fallback)| {
        own.parameters.tuple(own.scheme).ok() == proved.parameters.tuple(proved.scheme).ok()
            && is_implied(&own.guarantee, &proved.guarantee)
    };
    let rule =
        |recipe: &Recipe| recipe.guard.as_ref().map(|own| (own.allowance, own.rate_per_evaluation));
    let length = |recipe: &Recipe| recipe.head_start.as_ref().map(|own| own.evaluations);
    let is_proved_end =
        |end: wire::schedule::AtHorizon| end == documents::at_horizon(certified, end.evaluations);
    vec![
        ("scheme or parameters", own.parameters.tuple(own.scheme).ok() == Some(certified.tuple())),
        ("guarantee", is_implied(&own.guarantee, &proved.guarantee)),
        ("guard", rule(own) == rule(&proved)),
        ("head_start", length(own) == length(&proved)),
        ("fallback", own.fallback().zip(proved.fallback()).is_none_or(is_same_fallback)),
        ("acceleration", own.acceleration.is_none() || own.head_start.is_some()),
        ("schedule", own.schedule == proved.schedule),
        ("at_horizon", own.at_horizon.is_none_or(is_proved_end)),
        ("scaling", own.scaling.as_ref().map(|own| own.spread) == certified.spread()),
        ("scaling.weights", own.scaling.iter().all(|own| own.build().is_ok())),
    ]
}

/// Whether any `weights` spread by no more than any `spread`.
fn is_within(weights: Option<&[f64]>, spread: Option<f64>) -> bool {
    weights.zip(spread).is_none_or(|(weights, spread)| {
        weights.iter().all(|&own| own > 0.0) && problems::scaling::spread(weights) <= spread
    })
}

fn of_splitting(
    certified: &CertifiedSplitting,
    own: &SplittingRecipe,
) -> Vec<(&'static str, bool)> {
    let (claimed, fallback) = (&own.guarantee, &own.head_start.fallback);
    let proved = documents::splitting_guarantee(certified, claimed.constants);
    let tuple = |body: &SplittingBody| body.parameters.tuple(Scheme::Five).ok();
    let step = SplittingBody::fallback(fallback.metric.clone());
    vec![
        ("head_start.evaluations", own.head_start.evaluations == certified.terms().head_start),
        ("head_start.fallback.parameters", tuple(fallback) == tuple(&step)),
        ("guarantee.contraction", claimed.contraction == proved.contraction),
        ("guarantee.evaluations", is_no_shorter(claimed.evaluations, proved.evaluations)),
        (
            "guarantee",
            *claimed
                == SplittingGuarantee {
                    evaluations: claimed.evaluations,
                    kind: claimed.kind,
                    ..proved
                },
        ),
        (
            "head_start.fallback.metric",
            fallback.metric.build().is_ok() && is_within(fallback.metric.weights(), claimed.spread),
        ),
    ]
}
