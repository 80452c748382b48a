//! The verdict on a certificate: what it proves, and what it assumes.

use checker::{Certificate, Certified};
use serde_json::{Value, json};
use wire::cocktail::Recipe;
use wire::names::Provenance;
use wire::options::DEFAULT_TOLERANCE;

use crate::documents;

pub struct Verified {
    pub recipe: Recipe,
    pub spread: Option<f64>,
    pub assumed: Vec<String>,
}

/// What the proof takes for granted, and no certificate can show.
fn assumptions(certified: &Certified, recipe: &Recipe) -> Vec<String> {
    let (spread, guarantee) = (certified.spread(), &recipe.guarantee);
    let problems = guarantee.problems(spread.is_some(), recipe.leaves_the_set());
    let weights =
        if guarantee.noise.is_some() { ", and none above the certificate's largest" } else { "" };
    let assumed = [
        Some(format!("Yours is such a problem, which a certificate cannot show: {problems}.")),
        spread.map(|spread| format!("It is run under weights that spread by at most {spread:?}{weights}.")),
        recipe.guard.as_ref().map(|_| "It is run under its guard, without which nothing is proved.".to_owned()),
        recipe.head_start.as_ref().map(|own| {
            format!("After at most {} evaluations of any method its fallback takes over, from a point that is proved no worse than the start.", own.evaluations)
        }),
        Some(match guarantee.noise {
            Some(_) => "Each evaluation's error has the mean 0 given all before it, which shuffled epochs' do not. Nothing is rounded.",
            None => "F and the projections are exact, and nothing is rounded.",
        }.to_owned()),
    ];
    assumed.into_iter().flatten().collect()
}

/// `text` is a certificate, or an answer of `certify` that holds one. Fails with the reason.
pub fn verify(text: &str) -> Result<Verified, String> {
    let outer: Value = serde_json::from_str(text).unwrap_or_default();
    let has = |member: &str| outer.get(member).is_some();
    if has("guarantee") && !has("certificate") && !has("proof") {
        return Err("this is a cocktail, not its certificate. That is cocktail.certificate in Python, and cocktail tune --certificate saves it".into());
    }
    if has("verdict") && !has("proof") && outer["certificate"].is_null() {
        return Err("the answer has no certificate, since its verdict is not certified".into());
    }
    let inner =
        outer.get("certificate").filter(|_| has("verdict") && !has("proof")).map(Value::to_string);
    let certified =
        Certificate::from_json(inner.as_deref().unwrap_or(text)).and_then(Certificate::verify);
    let certified = certified.map_err(|refusal| refusal.to_string())?;
    let recipe = documents::recipe(&certified, Provenance::Assumed, DEFAULT_TOLERANCE);
    Ok(Verified { assumed: assumptions(&certified, &recipe), spread: certified.spread(), recipe })
}

pub fn document(verdict: &Result<Verified, String>) -> Value {
    match verdict {
        Ok(Verified { recipe, spread, assumed }) => {
            let Recipe {
                scheme,
                parameters,
                guarantee,
                guard,
                head_start,
                schedule,
                at_horizon,
                ..
            } = recipe;
            json!({
                "valid": true, "scheme": scheme, "parameters": parameters, "guarantee": guarantee,
                "guard": guard,
                "head_start": head_start, "spread": spread, "schedule": schedule, "at_horizon": at_horizon,
                "assumed": assumed,
            })
        }
        Err(reason) => json!({"valid": false, "reason": reason}),
    }
}
