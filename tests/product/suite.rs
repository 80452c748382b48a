//! The benchmark classes, against the costs that a slow, plain search reached on them.

use std::time::Instant;

use engine::class::{Draft, sampled};
use engine::job::{Control, Outcome, tune};
use problems::cases::Case;
use serde_json::{Value, json};
use wire::instance::InstanceBody;
use wire::{Limits, json};

use crate::app::shared;

fn read(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(shared(&format!("suite/{name}.json"))).unwrap()).unwrap()
}

/// The outcome, and its mean cost on the fresh instances.
fn tuned(name: &str, guarantee: &str, seed: u64) -> (Outcome, f64) {
    let mut body = read(name);
    body["tuning"] =
        json!({"guarantee": guarantee, "holdout": 0, "baselines": false, "seed": seed});
    let class =
        Draft::new(json::convert(body).unwrap()).unwrap().validate(&wire::Budget::local()).unwrap();
    let bodies = sampled(class.instances);
    let started = Instant::now();
    let (outcome, _) =
        tune("", &class.facts, bodies, &class.options.unwrap(), &Control::default()).unwrap();
    let elapsed = started.elapsed();

    let certified = outcome.certified.of_tuple().unwrap();
    let (set, plan) = (class.facts.definition.set().unwrap(), tuner::plan_of(certified));
    let fresh: Vec<InstanceBody> = json::convert(read(&format!("fresh/{name}"))).unwrap();
    let cost = |body: &InstanceBody| {
        let problem = body.problem(&set, 0, &Limits::DEFAULT).unwrap();
        let case = Case::new(problem, certified.problem_class(), 1e-6, &|| false).unwrap();
        case.trace(plan, 1e7, &|| false).unwrap().cost.evaluations().unwrap()
    };
    let mean = fresh.iter().map(cost).sum::<f64>() / fresh.len() as f64;
    let (training, tried) = (training(&outcome), outcome.progress.candidates);
    let scaled =
        plan.tuple.named().into_iter().map(|(name, x)| {
            if ["beta", "gamma"].contains(&name) { x } else { x * plan.lipschitz }
        });
    println!(
        "{name:15} {guarantee:9} {training:8.1} / {mean:8.1}  {tried:5} candidates  {elapsed:8.2?}  {:.3?}",
        scaled.collect::<Vec<_>>()
    );
    (outcome, mean)
}

fn training(outcome: &Outcome) -> f64 {
    outcome.cocktail.training.as_ref().unwrap().mean_evaluations.unwrap()
}

#[test]
#[ignore = "needs the shared suite"]
fn every_class_reaches_its_reference_under_each_guarantee() {
    let seed: u64 = std::env::var("COCKTAIL_SEED").map_or(0, |seed| seed.parse().unwrap());
    let mut misses = Vec::new();
    for (name, rows) in read("reference").as_object().unwrap() {
        let reference = |guarantee: &str, column: &str| rows[guarantee][column].as_f64().unwrap();
        let (theorem, (lyapunov, fresh)) =
            (tuned(name, "theorem", seed).0, tuned(name, "lyapunov", seed));
        // An evolution strategy stays in the valley where it starts, so one seed may be lucky.
        let guarded =
            (seed..seed + 5).map(|seed| tuned(name, "guarded", seed).1).fold(0.0, f64::max);
        let ratios = [
            (training(&theorem) / reference("theorem", "training"), 1.01),
            (
                (training(&lyapunov) / reference("lyapunov", "training"))
                    .min(fresh / reference("lyapunov", "fresh")),
                1.05,
            ),
            (training(&lyapunov) / training(&theorem), 1.0),
            (guarded / reference("guarded", "fresh").min(reference("lyapunov", "fresh")), 1.10),
        ];
        println!("{name:15} ratios {:.3?}", ratios.map(|ratio| ratio.0));
        if ratios.iter().any(|(ratio, most)| ratio > most) {
            misses.push((name.clone(), ratios));
        }
    }
    assert_eq!(misses, []);
}
