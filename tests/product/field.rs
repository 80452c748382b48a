//! The classes from practice, against promises that were computed independently.

use serde_json::{Value, json};

use crate::app::{Shell, number, shared};

fn read(path: &str) -> Value {
    serde_json::from_slice(&std::fs::read(shared(path)).unwrap()).unwrap()
}

/// The rows of an array, which for a stack are those of one matrix after another.
fn rows(name: &str, array: &str) -> Vec<Vec<f64>> {
    let file = std::fs::File::open(shared(&format!("field/{name}.npz"))).unwrap();
    let mut archive = zip::ZipArchive::new(file).unwrap();
    let array = npyz::NpyFile::new(archive.by_name(&format!("{array}.npy")).unwrap()).unwrap();
    assert_eq!(array.order(), npyz::Order::C);
    let width = *array.shape().last().unwrap() as usize;
    array.into_vec::<f64>().unwrap().chunks(width).map(Vec::from).collect()
}

/// With its training instances, which are every fourth.
fn class(name: &str) -> Value {
    let (mut class, offsets, stack) =
        (read(&format!("field/{name}.json")), rows(name, "offsets"), rows(name, "matrix"));
    let instance = |(offset, matrix)| json!({"type": "affine", "matrix": matrix, "offset": offset});
    class["instances"] =
        offsets.iter().zip(stack.chunks(stack[0].len()).cycle()).step_by(4).map(instance).collect();
    class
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
