//! `cocktail verify`.

use std::path::{Path, PathBuf};

use engine::verify::{Claim, Verified, document, verify_for};
use wire::cocktail::Recipe;
use wire::json::text;
use wire::{Budget, Limits};

use crate::failure::{Failure, Outcome};
use crate::{input, output, report};

#[derive(clap::Args)]
pub struct Args {
    /// A certificate, or an answer of `certify` that holds one
    certificate: PathBuf,
    /// Also check that this cocktail claims no more than the certificate proves
    #[arg(long, value_name = "FILE")]
    cocktail: Option<PathBuf>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

fn check(path: &Path, cocktail: Option<&str>) -> Result<Verified, String> {
    let budget = Budget::new(
        Limits { body_bytes: 2 * checker::MAX_BYTES, ..Limits::LOCAL },
        Default::default(),
    );
    let file = input::open(path, &output::Outputs::default(), &budget)
        .map_err(|_| "the file is empty, damaged, or far larger than any certificate")?;
    verify_for(file.json().ok_or("the file is not JSON")?, cocktail)
}

fn read_cocktail(path: &Path) -> Outcome<String> {
    let budget = Budget::local();
    let file = input::open(path, &output::Outputs::default(), &budget)?;
    let text = file.json().ok_or_else(|| {
        Failure::Input(format!(
            "{} is not JSON. Give a cocktail that cocktail tune --output saved.",
            path.display()
        ))
    })?;
    Ok(text.to_owned())
}

fn of_tuple(recipe: &Recipe, spread: Option<f64>) -> Vec<(&'static str, String)> {
    let mut lines =
        vec![("scheme", recipe.scheme.to_string()), ("parameters", text(&recipe.parameters))];
    lines.extend(
        recipe
            .schedule
            .iter()
            .map(|stages| ("schedule", format!("that is stage 1 of {}", stages.len()))),
    );
    lines.extend(recipe.guard.iter().map(|guard| {
        let (scheme, parameters) = (guard.fallback.scheme, text(&guard.fallback.parameters));
        (
            "fallback",
            format!("{parameters} in scheme {scheme}, with the allowance {:?}", guard.allowance),
        )
    }));
    lines.extend(recipe.head_start.iter().map(|own| {
        let (scheme, parameters) = (own.fallback.scheme, text(&own.fallback.parameters));
        (
            "fallback",
            format!("{parameters} in scheme {scheme}, after a head start of {}", own.evaluations),
        )
    }));
    let proved = report::promise(
        &recipe.guarantee,
        recipe.guarantee.sentence(spread.is_some(), recipe.leaves_the_set()),
    );
    lines.extend(
        proved
            .into_iter()
            .map(|(label, text)| (if label == "guarantee" { "proved" } else { label }, text)),
    );
    lines.extend(
        recipe.at_horizon.iter().map(|end| ("horizon", end.sentence(recipe.guarantee.tolerance))),
    );
    lines
}

fn describe(Verified { claim, assumed }: &Verified, has_cocktail: bool) -> String {
    let mut lines = vec![("verified", "the proof holds in exact arithmetic".to_owned())];
    lines.extend(has_cocktail.then(|| ("cocktail", "it claims no more than is proved".to_owned())));
    lines.extend(match claim {
        Claim::Tuple { recipe, spread } => of_tuple(recipe, *spread),
        Claim::Splitting { head_start, guarantee } => vec![
            ("method", format!("splitting, with a head start of {head_start}")),
            ("proved", guarantee.basis()),
            ("", guarantee.sentence()),
        ],
    });
    lines.extend(
        assumed
            .iter()
            .enumerate()
            .map(|(k, text)| (if k == 0 { "assumed" } else { "" }, text.clone())),
    );
    report::facts(lines)
}

pub fn run(args: &Args) -> Outcome {
    if args.certificate != Path::new("-") && !args.certificate.exists() {
        return Err(Failure::Input(format!(
            "{} does not exist. Check the path.",
            args.certificate.display()
        )));
    }
    let cocktail = args.cocktail.as_deref().map(read_cocktail).transpose()?;
    let verdict = check(&args.certificate, cocktail.as_deref());
    if args.json {
        output::print(&output::pretty(&document(&verdict)))?;
    }
    match verdict {
        Ok(_) if args.json => Ok(()),
        Ok(verified) => output::print(&describe(&verified, cocktail.is_some())),
        Err(reason) => Err(Failure::Work(format!(
            "The certificate is refused: {}.",
            reason.trim_end_matches('.')
        ))),
    }
}
