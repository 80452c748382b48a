//! The four experiments of Section 5 of Huang and Zhang's paper, on problems drawn afresh.
//!
//! `cargo run --release --example paper -- FOLDER` prints a table and writes two plots for each.

use std::error::Error;
use std::path::PathBuf;

use constraints::description::{Scheme, Setting, Tuple};
use engine::class::{Draft, Validated};
use engine::job::{Control, tune};
use engine::plot::Axis;
use problems::cases::Case;
use problems::random::Stream;
use runtime::Plan;
use serde_json::{Value, json};
use tuner::unrestricted::minimise;
use wire::progress::Curve;
use wire::{Limits, json};

fn experiments() -> [(&'static str, Value); 4] {
    let generated = |family: &str, condition: f64| json!([{"type": "generated", "family": family, "dimension": 20, "condition": condition}]);
    let mut stream = Stream::new("paper", &[]);
    let features: Vec<Vec<f64>> =
        (0..2).map(|_| (0..15).map(|_| 0.25 * stream.normal()).collect()).collect();
    let logistic =
        json!([{"type": "logistic", "features": features, "labels": [1, -1], "penalty": 0.005}]);
    [
        ("linear", json!({"instances": generated("diagonal-skew", 100.0)})),
        (
            "complementarity",
            json!({"instances": generated("diagonal-skew", 100.0), "set": {"type": "orthant"}}),
        ),
        (
            "quadratic",
            json!({"instances": generated("quadratic", 1.0 / 0.0024), "kind": "minimization"}),
        ),
        ("logistic", json!({"instances": logistic, "kind": "minimization"})),
    ]
}

/// The scheme tuned as the paper tunes it: with no restriction and no twins, on the one instance.
/// The search is that of trials, whose values may count iterations as well as evaluations.
fn unrestricted(
    class: &Validated,
    case: &Case,
    scheme: Scheme,
    axis: Axis,
) -> Result<Curve, Box<dyn Error>> {
    let class = class.facts.class()?;
    let run =
        |tuple: Tuple| case.trace(Plan::of(tuple, class.constants.lipschitz()), 5000.0, &|| false);
    let value = |tuple: Tuple| {
        Some(
            run(tuple)?.cost.evaluations()?
                / if axis == Axis::Iterations { f64::from(tuple.evaluations()) } else { 1.0 },
        )
    };
    let best = minimise(Setting { class, scheme }, value).ok_or("nothing converges")?;
    let (evaluations, errors) = run(best).ok_or("interrupted")?.curve.into_iter().unzip();
    let method = if scheme == Scheme::Nine { "nine" } else { "extra-point" }.to_owned();
    Ok(Curve { method, evaluations_per_iteration: best.evaluations(), evaluations, errors })
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or_else(|| "target/paper".into()));
    std::fs::create_dir_all(&folder)?;
    let methods =
        ["extra-point", "nine", "projection", "heavy-ball", "extragradient", "nesterov", "ogda"];
    println!("| Problem | Counting | {} |\n|{}", methods.join(" | "), " --- |".repeat(9));
    for (name, mut body) in experiments() {
        // Only the baselines are wanted of this tuning. Under a guard they would have twins to suit.
        let tuning = json!({"guarantee": "lyapunov", "scaling": "none", "budget": 2000});
        (body["name"], body["tuning"]) = (json!(name), tuning);
        let class = Draft::new(json::convert(body)?)?.validate(&wire::Budget::local())?;
        let (instance, covered) = (&class.instances[0].group, class.facts.class()?);
        let problem =
            instance.problems(1, &class.facts.definition.set()?, 0, &Limits::LOCAL)?.remove(0);
        let case = Case::new(problem, &covered, 1e-6, &|| false).ok_or("interrupted")?;
        let options = class.options.as_ref().ok_or("no tuning")?;
        let mut baselines =
            tune("", &class.facts, vec![instance.clone()], options, &Control::default())?
                .0
                .curves
                .curves;
        baselines.retain(|curve| methods.contains(&curve.method.as_str()));
        let nine = covered
            .is_minimization()
            .then(|| unrestricted(&class, &case, Scheme::Nine, Axis::Evaluations))
            .transpose()?;
        for (axis, label) in [(Axis::Evaluations, "evaluations"), (Axis::Iterations, "iterations")]
        {
            // The five methods are points of the scheme too, and its own search may have missed them.
            let searched = unrestricted(&class, &case, Scheme::Five, axis)?;
            let best = [&searched]
                .into_iter()
                .chain(&baselines)
                .min_by(|a, b| count(a, axis).total_cmp(&count(b, axis)));
            let own =
                Curve { method: searched.method.clone(), ..best.unwrap_or(&searched).clone() };
            let curves: Vec<Curve> =
                [own].into_iter().chain(nine.clone()).chain(baselines.clone()).collect();
            std::fs::write(
                folder.join(format!("{name}-{label}.svg")),
                engine::plot::errors(&curves, 1e-6, axis, engine::plot::WIDE),
            )?;
            let cell = |method| {
                curves
                    .iter()
                    .find(|curve| curve.method == method)
                    .map_or_else(|| "–".to_owned(), |curve| count(curve, axis).to_string())
            };
            println!("| {name} | {label} | {} |", methods.map(cell).join(" | "));
        }
    }
    Ok(())
}

/// How long a curve takes to reach 1e-6.
fn count(curve: &Curve, axis: Axis) -> f64 {
    let each =
        if axis == Axis::Iterations { f64::from(curve.evaluations_per_iteration) } else { 1.0 };
    match curve.evaluations.last().zip(curve.errors.last()) {
        Some((evaluations, &error)) if error <= 1e-6 => evaluations / each,
        _ => f64::INFINITY,
    }
}
