//! Results as a person reads them.

use std::io::Write;

use server::views::{ClassView, TuningView};
use wire::Parameters;
use wire::Short;
use wire::certify::Answer;
use wire::cocktail::{AnyRecipe, Cocktail, Guarantee, Measured, Recipe, cost, rate};
use wire::names::Scheme;
use wire::schedule::StageBody;
use wire::splitting::SplittingRecipe;

/// Rows of cells in aligned columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut aligned = tabwriter::TabWriter::new(Vec::new()).minwidth(0).padding(2);
    let _ = rows.iter().try_for_each(|row| writeln!(aligned, "{}", row.join("\t").trim_end()));
    String::from_utf8_lossy(&aligned.into_inner().unwrap_or_default()).into_owned()
}

/// The same under their headings.
pub fn headed(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let headings = headings.iter().map(|&heading| heading.to_owned()).collect();
    table(&[headings].into_iter().chain(rows).collect::<Vec<_>>())
}

/// Labels, each with its text.
pub fn facts<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> String {
    lines.into_iter().map(|(label, text)| format!("{label:11} {text}\n")).collect()
}

fn listed(parameters: &Parameters, show: impl Fn(f64) -> String) -> String {
    parameters
        .numbers()
        .map(|(name, value)| format!("{name} {}", show(value)))
        .collect::<Vec<_>>()
        .join("  ")
}

/// Only a program has the μ 0.
pub fn constants(mu: f64, lipschitz: f64) -> String {
    if mu == 0.0 {
        return "programs, which need no mu".to_owned();
    }
    format!("mu = {}, L = {}, kappa = {:.4}", Short(mu), Short(lipschitz), Short(lipschitz / mu))
}

pub fn promise(guarantee: &Guarantee, sentence: String) -> Vec<(&'static str, String)> {
    let mut speed = format!("rate {} per evaluation", rate(guarantee.rate_per_evaluation));
    if let Some(each) = guarantee.rate.filter(|&each| each != guarantee.rate_per_evaluation) {
        speed += &format!(" ({} per iteration of two)", rate(each));
    }
    let source = format!(
        "{}: {speed}, constant {} ({} {})",
        guarantee.source,
        Short::above(guarantee.constant, 4),
        if guarantee.contraction.is_some() { "contraction" } else { "mu and L" },
        guarantee.constants
    );
    let mut lines = vec![("guarantee", source), ("", sentence)];
    // In full, since rounding could widen them.
    let cuts = guarantee.shape.iter().flatten().enumerate();
    lines.extend(cuts.map(|(i, cut)| (if i == 0 { "shape" } else { "" }, format!("{cut:?}"))));
    lines
}

fn measured(run: &Measured) -> String {
    let most = cost(run.max_evaluations, run.estimated);
    let trips = run.trips.map(|trips| format!("; guard trips: {trips}")).unwrap_or_default();
    let most = if run.error.is_some() { String::new() } else { format!(" {most} at most,") };
    let work =
        run.work.map(|own| format!("; {:.3} multiply-adds each", Short(own))).unwrap_or_default();
    let unsolved = run
        .unsolved
        .filter(|&own| own > 0)
        .map(|own| format!("; unsolved: {own}"))
        .unwrap_or_default();
    format!(
        "{} {},{most} on {} instance{}{trips}{work}{unsolved}",
        run.figure(),
        run.unit(),
        run.instances,
        if run.instances == 1 { "" } else { "s" }
    )
}

fn short(value: f64) -> String {
    Short(value).to_string()
}

fn splitting(recipe: &SplittingRecipe, choice: Option<&String>) -> Vec<(&'static str, String)> {
    let mut lines = vec![
        ("method", recipe.method.to_string()),
        ("parameters", listed(&recipe.splitting.parameters, short)),
    ];
    lines.extend(recipe.settings());
    lines.extend(choice.map(|choice| ("choice", choice.clone())));
    lines.extend([("guarantee", recipe.guarantee.basis()), ("", recipe.guarantee.sentence())]);
    lines
}

fn forward(recipe: &Recipe, choice: Option<&String>) -> Vec<(&'static str, String)> {
    let mut lines = vec![("parameters", listed(&recipe.parameters, short))];
    lines.extend(
        (recipe.scheme == Scheme::Unprojected).then(|| ("scheme", recipe.scheme.to_string())),
    );
    lines.extend(recipe.scaling.iter().map(|scaling| {
        (
            "scaling",
            format!(
                "{} weights that spread by at most {}",
                scaling.r#type,
                Short::below(scaling.spread, 4)
            ),
        )
    }));
    lines.extend(
        recipe
            .schedule
            .iter()
            .map(|stages| ("schedule", format!("that is stage 1 of {}", stages.len()))),
    );
    lines.extend(
        recipe.batch_size.map(|size| ("batch size", format!("{size}, drawn with replacement"))),
    );
    lines.extend(choice.map(|choice| ("choice", choice.clone())));
    lines.extend(promise(&recipe.guarantee, recipe.sentence()));
    lines.extend(
        recipe.acceleration.map(|own| {
            ("acceleration", format!("{}, with a memory of {}", own.r#type, own.memory))
        }),
    );
    lines.extend(
        recipe
            .head_start
            .iter()
            .map(|own| ("head start", format!("{} evaluations", own.evaluations))),
    );
    lines.extend(recipe.fallback().map(|fallback| {
        let scheme = if fallback.scheme == Scheme::Five {
            String::new()
        } else {
            format!("  ({})", fallback.scheme)
        };
        ("fallback", listed(&fallback.parameters, short) + &scheme)
    }));
    lines
}

pub fn cocktail(cocktail: &Cocktail) -> String {
    let mut lines = match &cocktail.recipe {
        AnyRecipe::Forward(recipe) => forward(recipe, cocktail.choice.as_ref()),
        AnyRecipe::Splitting(recipe) => splitting(recipe, cocktail.choice.as_ref()),
    };
    lines.extend(cocktail.training.iter().map(|run| ("training", measured(run))));
    lines.extend(cocktail.validation.iter().map(|run| ("validation", measured(run))));
    lines.extend(cocktail.untuned.iter().map(|run| ("untuned", measured(run))));
    lines.extend(cocktail.gain().map(|gain| ("gain", gain)));
    lines.extend(cocktail.best_value.map(|value| ("best value", short(value))));
    lines.extend(cocktail.fresh_value.map(|value| ("fresh draws", short(value))));
    lines.extend(
        cocktail.stale.then(|| {
            ("stale", "Later instances have widened the class. Tune it again.".to_owned())
        }),
    );
    let schedule = cocktail.recipe.forward().and_then(|own| own.schedule.as_ref()).map(|stages| {
        // The file has them all.
        let is_shown = |number: &usize| {
            (number - 1).is_multiple_of(stages.len().div_ceil(8))
                || [2, stages.len()].contains(number)
        };
        let shown = (1..).zip(stages).filter(|own| is_shown(&own.0));
        headed(&StageBody::HEADINGS, shown.map(|(number, stage)| stage.cells(number)))
    });
    let comparison = cocktail
        .comparison()
        .map(|own| format!("{}:\n{}", own.caption, headed(&own.headings, own.rows)));
    [facts(lines)].into_iter().chain(schedule).chain(comparison).collect::<Vec<_>>().join("\n")
}

pub fn verdict(answer: &Answer) -> String {
    let mut lines = vec![("verdict", answer.verdict.to_string())];
    lines.extend(answer.reason.iter().map(|reason| ("reason", reason.clone())));
    lines.extend(
        answer
            .guarantee
            .iter()
            .zip(answer.sentence())
            .flat_map(|(own, sentence)| promise(own, sentence)),
    );
    let matrix: Vec<String> = answer
        .witness
        .matrix
        .iter()
        .map(|row| {
            format!(
                "[{}]",
                row.iter().map(|&x| Short(x).to_string()).collect::<Vec<_>>().join(", ")
            )
        })
        .collect();
    lines.push((
        "witness",
        format!(
            "rate {} per iteration on the matrix [{}]",
            rate(answer.witness.rate),
            matrix.join(", ")
        ),
    ));
    // In full, since a rounded tuple would leave the region again.
    lines.extend(
        answer
            .nearest
            .iter()
            .filter(|_| answer.guarantee.is_none())
            .map(|nearest| ("nearest", listed(nearest, |value| format!("{value:?}")))),
    );
    let failing =
        answer.constraints.iter().filter(|line| !line.holds && answer.guarantee.is_none());
    lines.extend(failing.map(|line| {
        ("fails", format!("{}: {} (slack {:.3})", line.source, line.name, Short(line.slack)))
    }));
    facts(lines)
}

pub fn class(class: &ClassView) -> String {
    let about =
        format!("{}, {} set, {} instances", class.kind, class.set.r#type, class.instance_count);
    let mut lines = vec![
        ("class", format!("{}: {about}", class.name)),
        ("constants", format!("{} ({})", constants(class.mu, class.lipschitz), class.constants)),
    ];
    lines.extend(
        class.tuning.iter().map(|latest| ("tuning", format!("{} ({})", latest.id, latest.status))),
    );
    facts(lines) + &class.cocktail.as_ref().map(cocktail).unwrap_or_default()
}

pub fn tuning(tuning: &TuningView) -> String {
    let mut lines =
        vec![("tuning", format!("{} of {}: {}", tuning.id, tuning.class, tuning.status))];
    lines.extend(tuning.error.iter().map(|error| ("error", error.clone())));
    facts(lines) + &tuning.cocktail.as_ref().map(cocktail).unwrap_or_default()
}
