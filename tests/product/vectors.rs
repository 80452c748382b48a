//! The iteration against the vectors that the Python package is held to.

use runtime::GuardedRun;
use serde_json::Value;
use wire::instance::InstanceBody;
use wire::runnable::Runnable;
use wire::set::SetBody;
use wire::{Limits, json};

#[test]
fn rust_agrees_with_numpy_and_pytorch() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../clients/python/tests/vectors.json")).unwrap();
    assert!(cases.iter().any(|case| case["tripped_at"].is_u64()));
    for case in cases {
        let plan = Runnable::from_json(case["cocktail"].to_string().as_bytes()).unwrap().plan;
        let set = json::convert::<SetBody>(&case["set"]).unwrap().build().unwrap();
        let problem = json::convert::<InstanceBody>(&case["instance"])
            .unwrap()
            .problem(&set, 0, &Limits::DEFAULT)
            .unwrap();
        let mut runner = GuardedRun::new(plan, problem.start());
        for (step, expected) in
            json::convert::<Vec<Vec<f64>>>(&case["answers"]).unwrap().iter().enumerate()
        {
            runner.step(&problem);
            assert!(
                runtime::vector::distance(runner.answer(), expected) < 1e-12,
                "{} at step {step}",
                case["name"]
            );
        }
        assert_eq!(runner.tripped_at(), case["tripped_at"].as_u64());
    }
}
