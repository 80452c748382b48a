//! The verdict on a certificate: what it proves, and what it assumes.

use checker::Certified;
use serde_json::{Value, json};
use wire::cocktail::Recipe;
use wire::names::Provenance;
use wire::options::DEFAULT_TOLERANCE;

use wire::splitting::SplittingGuarantee;

use crate::proved::Proved;
use crate::{agreement, documents};

pub struct Verified {
    pub claim: Claim,
    pub assumed: Vec<String>,
}

pub enum Claim {
    Tuple { recipe: Box<Recipe>, spread: Option<f64> },
    Splitting { head_start: u64, guarantee: SplittingGuarantee },
}

fn hand_over(head_start: u64) -> String {
    format!(
        "After at most {head_start} evaluations of any method its fallback takes over, from a point that is proved no worse than the start."
    )
}

fn splitting_assumptions(head_start: u64, guarantee: &SplittingGuarantee) -> Vec<String> {
    let problem = match guarantee.evaluations {
        Some(_) => guarantee.problems(),
        None => "monotone problem that has a solution".to_owned(),
    };
    vec![
        format!(
            "Yours is such a problem, which a certificate cannot show: {}.",
            problem.trim_end_matches(',')
        ),
        hand_over(head_start),
        "The linear solves and the projections are exact, and nothing is rounded.".to_owned(),
    ]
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
        recipe.head_start.as_ref().map(|own| hand_over(own.evaluations)),
        Some(match guarantee.noise {
            Some(_) => "Each evaluation's error has the mean 0 given all before it, which shuffled epochs' do not. Nothing is rounded.",
            None => "F and the projections are exact, and nothing is rounded.",
        }.to_owned()),
    ];
    assumed.into_iter().flatten().collect()
}

/// `text` is a certificate, or an answer of `certify` that holds one. Fails with the reason.
pub fn verify(text: &str) -> Result<Verified, String> {
    verify_for(text, None)
}

/// The same, and that it proves all that a `cocktail` claims.
pub fn verify_for(text: &str, cocktail: Option<&str>) -> Result<Verified, String> {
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
    let proved =
        Proved::from_json(inner.as_deref().unwrap_or(text)).map_err(|own| own.to_string())?;
    cocktail.map_or(Ok(()), |cocktail| agreement::check(&proved, cocktail))?;
    Ok(match proved {
        Proved::Tuple(certified) => {
            let recipe = documents::recipe(&certified, Provenance::Assumed, DEFAULT_TOLERANCE);
            Verified {
                assumed: assumptions(&certified, &recipe),
                claim: Claim::Tuple { recipe: Box::new(recipe), spread: certified.spread() },
            }
        }
        Proved::Splitting(certified) => {
            let head_start = certified.terms().head_start;
            let guarantee = documents::splitting_guarantee(&certified, Provenance::Assumed);
            Verified {
                assumed: splitting_assumptions(head_start, &guarantee),
                claim: Claim::Splitting { head_start, guarantee },
            }
        }
    })
}

pub fn document(verdict: &Result<Verified, String>) -> Value {
    match verdict {
        Ok(Verified { claim: Claim::Splitting { head_start, guarantee }, assumed }) => json!({
            "valid": true, "method": "splitting", "guarantee": guarantee,
            "head_start": {"evaluations": head_start}, "assumed": assumed,
        }),
        Ok(Verified { claim: Claim::Tuple { recipe, spread }, assumed }) => {
            let Recipe {
                scheme,
                parameters,
                guarantee,
                guard,
                head_start,
                schedule,
                at_horizon,
                ..
            } = &**recipe;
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
