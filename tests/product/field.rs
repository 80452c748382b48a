//! The classes from practice, against costs and promises that were computed independently.

use problems::cases::Case;
use runtime::vector::scaled_distance;
use runtime::{Inclusion, Run};
use serde_json::{Value, json};
use wire::Limits;
use wire::coverage::Posed;
use wire::instance::InstanceBody;
use wire::runnable::Runnable;

use crate::app::{Shell, number, shared};

fn read(path: &str) -> Value {
    serde_json::from_slice(&std::fs::read(shared(path)).unwrap()).unwrap()
}

/// The rows of an array, which for a stack are those of one matrix after another.
fn rows(name: &str, array: &str) -> Vec<Vec<f64>> {
    let file = std::fs::File::open(shared(&format!("field/{name}.npz"))).unwrap();
    let mut archive = zip::ZipArchive::new(file).unwrap();
    let array = npyz::NpyFile::new(archive.by_name(&format!("{array}.npy")).unwrap()).unwrap();
    let (shape, order) = (array.shape().to_vec(), array.order());
    let (values, width) = (array.into_vec::<f64>().unwrap(), shape[shape.len() - 1] as usize);
    if order == npyz::Order::C {
        return values.chunks(width).map(Vec::from).collect();
    }
    let [height, _] = shape[..] else { panic!("{name} has a stack in Fortran's order") };
    let row = |i: u64| values[i as usize..].iter().step_by(height as usize).copied().collect();
    (0..height).map(row).collect()
}

/// Coordinates, which spare a test the zeros of a large matrix.
fn matrix(rows: &[Vec<f64>]) -> Value {
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, &x)| (i, j, x)));
    let (i, j, values): (Vec<_>, Vec<_>, Vec<_>) = entries.filter(|entry| entry.2 != 0.0).collect();
    json!({"shape": [rows.len(), rows.len()], "rows": i, "cols": j, "values": values})
}

/// The class with its training instances, which are every fourth, and twelve of the others.
fn split(name: &str) -> (Value, Vec<Value>) {
    let (mut class, offsets, stack) =
        (read(&format!("field/{name}.json")), rows(name, "offsets"), rows(name, "matrix"));
    let matrices: Vec<Value> = stack.chunks(stack[0].len()).map(matrix).collect();
    let instance = |k: usize| json!({"type": "affine", "matrix": matrices[k % matrices.len()], "offset": offsets[k]});
    let (training, fresh): (Vec<usize>, Vec<usize>) = (0..offsets.len()).partition(|k| k % 4 == 0);
    class["instances"] = if matrices.len() == 1 {
        let offsets: Vec<_> = training.iter().map(|&k| &offsets[k]).collect();
        json!([{"type": "affine", "matrix": matrices[0], "offsets": offsets}])
    } else {
        training.into_iter().map(instance).collect()
    };
    (class, (0..12).map(|k| instance(fresh[k * (fresh.len() - 1) / 11])).collect())
}

fn class(name: &str) -> Value {
    split(name).0
}

/// The cost of a cocktail on a fresh instance. If its guarantee covers that, it must hold at each step.
fn fresh_cost(cocktail: &Value, instance: &Value) -> (f64, bool) {
    let Runnable { plan, class, problem, scaling, .. } =
        Runnable::from_json(cocktail.to_string().as_bytes()).unwrap();
    let set = problem.build().unwrap();
    let problem = wire::json::convert::<InstanceBody>(instance)
        .unwrap()
        .problem(&set, 0, &Limits::LOCAL)
        .unwrap();
    let Posed { problem, spectrum, uncovered, .. } =
        Posed::new(&problem, None, &class, scaling.as_ref()).unwrap();
    let constants =
        constraints::Constants::new(spectrum.mu.proved, spectrum.lipschitz.proved).unwrap();
    let own = constraints::description::ProblemClass { constants, ..class.without_shape() };
    let case = Case::new(problem.clone(), &own, 1e-6, &|| false).unwrap();
    let cost =
        case.trace(plan, 1e6, &|| false).unwrap().cost.evaluations().unwrap_or(f64::INFINITY);

    let [constant, rate] =
        ["constant", "rate_per_evaluation"].map(|name| number(&cocktail["guarantee"][name]));
    let error = |x: &[f64]| scaled_distance(problem.scales(), x, case.solution());
    let mut run = Run::new(plan, problem.start());
    while uncovered.is_none() && (run.evaluations() as f64) < cost {
        run.step(&problem);
        assert!(
            error(run.answer())
                <= (constant * rate.powf(run.evaluations() as f64)).sqrt() * error(problem.start())
        );
    }
    (cost, uncovered.is_none())
}

#[test]
#[ignore = "needs the shared files"]
fn auto_reaches_the_reference_cost_with_a_promise_near_the_textbooks() {
    let seeds = std::env::var("COCKTAIL_SEEDS").map_or(5, |count| count.parse().unwrap());
    let (only, mut misses) = (std::env::var("COCKTAIL_CLASS").unwrap_or_default(), Vec::new());
    for (name, reference) in
        read("field/reference.json").as_object().unwrap().iter().filter(|one| one.0.contains(&only))
    {
        let ((class, fresh), textbook) = (split(name), number(&reference["textbook"]));
        // The most that may be promised, by default and with objective rate.
        let most = match name.as_str() {
            "game-roshambo" => [5508.0, textbook],
            _ if class["kind"] == "minimization" => [1.25 * textbook, 0.62 * textbook],
            _ => [0.25 * textbook, 0.15 * textbook],
        };
        let tuned = |flags: &str| {
            Shell::new()
                .tune(&class, &format!("--guarantee auto --holdout 0 --no-baselines {flags}"))
        };
        let promise = |cocktail: &Value| number(&cocktail["guarantee"]["evaluations"]);
        let least = promise(&tuned("--objective rate"));
        println!("{name}: least promise {least}, {:.3} of the textbook's", least / textbook);
        misses.extend((least > most[1]).then(|| format!("{name}: least promise {least}")));
        let mut ratios = Vec::new();
        for seed in 0..seeds {
            let started = std::time::Instant::now();
            let (cocktail, seconds) =
                (tuned(&format!("--seed {seed}")), started.elapsed().as_secs_f64());
            let runs: Vec<_> =
                fresh.iter().map(|instance| fresh_cost(&cocktail, instance)).collect();
            let (cost, covered) = (
                runs.iter().map(|run| run.0).sum::<f64>() / 12.0,
                runs.iter().filter(|run| run.1).count(),
            );
            let (ratio, promised) = (cost / number(&reference["cost"]), promise(&cocktail));
            println!(
                "  seed {seed}: {seconds:.1} s, cost {cost:.1} ({ratio:.3}), promise {promised}, {covered} covered. {}",
                cocktail["choice"]
            );
            misses.extend((promised > most[0]).then(|| format!("{name}, seed {seed}: {promised}")));
            ratios.push(ratio);
        }
        // Rounding differs between processors, and may tip one close call between the guarantees.
        let above = |limit: f64| ratios.iter().filter(|&&ratio| ratio > limit).count();
        misses.extend((above(1.15) > 1 || above(1.2) > 0).then(|| format!("{name}: {ratios:.3?}")));
    }
    assert_eq!(misses, [""; 0]);
}

#[test]
#[ignore = "needs the shared files"]
fn a_shape_promises_little_more_than_the_reference_without_margins() {
    let classes = [
        (class("american-option"), 114.0),
        (class("game-distillation"), 115.0),
        (read("suite/cage5.json"), 319.0),
        (read("suite/pde900.json"), 4813.0),
    ];
    for (mut class, reference) in classes {
        // The references are for any set.
        if class["set"]["type"].as_str().is_none_or(|set| set == "free") {
            class["set"] = json!({"type": "orthant"});
        }
        let cocktail = Shell::new().tune(&class, "--assume shape --objective rate --no-baselines");
        let promise = number(&cocktail["guarantee"]["evaluations"]);
        println!(
            "{}: {promise} evaluations, {:.3} of the reference",
            class["name"],
            promise / reference
        );
        assert!(promise <= 1.25 * reference);
    }
}
