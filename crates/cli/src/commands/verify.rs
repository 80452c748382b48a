//! `cocktail verify`.

use std::path::{Path, PathBuf};

use checker::{Certificate, Certified};
use serde_json::{Value, json};
use wire::Limits;
use wire::cocktail::Recipe;
use wire::names::Provenance;
use wire::options::DEFAULT_TOLERANCE;

use crate::failure::{Failure, Outcome};
use crate::{input, output, report};

#[derive(clap::Args)]
pub struct Args {
    /// A certificate, or an answer of `certify` that holds one
    certificate: PathBuf,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

fn check(path: &Path) -> Result<Certified, String> {
    let limits = Limits { body_bytes: 2 * checker::MAX_BYTES, ..Limits::LOCAL };
    let file = input::open(path, &limits)
        .map_err(|_| "the file is empty, damaged, or far larger than any certificate")?;
    let text = file.json().ok_or("the file is not JSON")?;
    let outer: Value = serde_json::from_str(text).unwrap_or_default();
    if outer.get("guarantee").is_some()
        && outer.get("certificate").is_none()
        && outer.get("proof").is_none()
    {
        return Err("the file is a cocktail, not its certificate. Save that with cocktail tune --certificate".into());
    }
    let inner = outer
        .get("certificate")
        .filter(|_| outer.get("verdict").is_some() && outer.get("proof").is_none())
        .map(Value::to_string);
    Certificate::from_json(inner.as_deref().unwrap_or(text))
        .and_then(Certificate::verify_extended)
        .map_err(|refusal| refusal.to_string())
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
        Some(match guarantee.noise {
            Some(_) => "Each evaluation's error has the mean 0 given all before it, which shuffled epochs' do not. Nothing is rounded.",
            None => "F and the projections are exact, and nothing is rounded.",
        }.to_owned()),
    ];
    assumed.into_iter().flatten().collect()
}

pub fn run(args: &Args) -> Outcome {
    if args.certificate != Path::new("-") && !args.certificate.exists() {
        return Err(Failure::Input(format!(
            "{} does not exist. Check the path.",
            args.certificate.display()
        )));
    }
    match check(&args.certificate) {
        Ok(certified) => {
            let recipe =
                engine::documents::recipe(&certified, Provenance::Assumed, DEFAULT_TOLERANCE);
            let Recipe { scheme, parameters, guarantee, guard, schedule, at_horizon, .. } = &recipe;
            let spread = certified.spread();
            let mut lines = vec![
                ("verified", "the proof holds in exact arithmetic".to_owned()),
                ("scheme", scheme.to_string()),
                ("parameters", wire::json::text(parameters)),
            ];
            lines.extend(schedule.iter().map(|stages| {
                ("schedule", format!("{} stages, of which that is the first", stages.len()))
            }));
            let proved = report::promise(
                guarantee,
                guarantee.sentence(spread.is_some(), recipe.leaves_the_set()),
            );
            lines.extend(
                proved.into_iter().map(|(label, text)| {
                    (if label == "guarantee" { "proved" } else { label }, text)
                }),
            );
            lines.extend(at_horizon.iter().map(|end| ("", end.sentence())));
            lines.extend(guard.iter().map(|guard| {
                let (scheme, parameters) =
                    (guard.fallback.scheme, wire::json::text(&guard.fallback.parameters));
                (
                    "fallback",
                    format!(
                        "{parameters} in scheme {scheme}, with the allowance {:?}",
                        guard.allowance
                    ),
                )
            }));
            let assumed = assumptions(&certified, &recipe);
            lines.extend(
                assumed
                    .iter()
                    .enumerate()
                    .map(|(k, text)| (if k == 0 { "assumed" } else { "" }, text.clone())),
            );
            let text = report::facts(lines);
            output::show(
                &json!({"valid": true, "scheme": scheme, "parameters": parameters, "guarantee": guarantee, "guard": guard, "spread": spread, "schedule": schedule, "at_horizon": at_horizon, "assumed": assumed}),
                args.json,
                |_| text,
            )
        }
        Err(reason) => {
            if args.json {
                output::print(&output::pretty(&json!({"valid": false, "reason": reason})))?;
            }
            Err(Failure::Work(format!(
                "The certificate is refused: {}.",
                reason.trim_end_matches('.')
            )))
        }
    }
}
