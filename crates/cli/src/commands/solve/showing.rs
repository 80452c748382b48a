//! What every kind of solve shows in the same way.

use cocktail_solve::Error;
use engine::files::Model;
use serde::Serialize;
use wire::json;

use super::args::Args;
use crate::failure::{Failure, Outcome};
use crate::{output, report};

/// Shows the `document` and saves it. `describe` is told whether to list the solution.
pub(super) fn deliver<D: Serialize>(
    args: &Args,
    is_shown: bool,
    document: &D,
    describe: impl Fn(&D, bool) -> String,
) -> Outcome {
    if is_shown {
        output::show(document, args.json, |own| describe(own, args.output.is_none()))?;
    }
    args.output.iter().try_for_each(|path| output::save(path, &output::pretty(document)))
}

/// Only the first of the lines has the `heading`.
pub(super) fn under(heading: &str, lines: impl IntoIterator<Item = String>) -> Vec<(&str, String)> {
    lines
        .into_iter()
        .enumerate()
        .map(|(i, line)| (if i == 0 { heading } else { "" }, line))
        .collect()
}

pub(super) fn coefficients(Model { coefficients, intercept }: &Model) -> Vec<String> {
    let named = coefficients.iter().map(|(name, value)| vec![json::clip(name), value.to_string()]);
    let all =
        named.chain(intercept.map(|value| vec!["(intercept)".to_owned(), format!("{value:?}")]));
    report::table(&all.collect::<Vec<_>>()).lines().map(str::to_owned).collect()
}

pub(super) fn evaluations(counts: &[u64]) -> String {
    let mean = counts.iter().sum::<u64>() as f64 / counts.len() as f64;
    format!("{mean:.0} on average, {} at most", counts.iter().max().unwrap_or(&0))
}

pub(super) fn row(point: &[f64]) -> String {
    point.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(" ")
}

pub(super) fn failure(place: &str, error: Error) -> Failure {
    Failure::Input(place.to_owned() + &error.to_string().replace("force the run", "give --force"))
}
