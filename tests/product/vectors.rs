//! The iteration against the vectors that the Python package is held to.

use runtime::{Inclusion, Run};
use serde_json::Value;
use wire::coverage::Posed;
use wire::instance::InstanceBody;
use wire::runnable::Runnable;
use wire::set::TermBody;
use wire::{Limits, json};

#[test]
fn rust_agrees_with_numpy_and_pytorch() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../clients/python/tests/vectors.json")).unwrap();
    assert!(cases.iter().any(|case| case["tripped_at"].is_u64()));
    for case in cases {
        let Runnable { plan, class, scaling, .. } =
            Runnable::from_json(case["cocktail"].to_string().as_bytes()).unwrap();
        let set = json::convert::<TermBody>(&case).unwrap().build().unwrap();
        let problem = json::convert::<InstanceBody>(&case["instance"])
            .unwrap()
            .problem(&set, 0, &Limits::DEFAULT)
            .unwrap();
        let problem = Posed::new(&problem, None, &class, scaling.as_ref()).unwrap().problem;
        let scale = |i: usize| problem.scales().map_or(1.0, |scales| scales[i]);
        let mut runner = Run::new(plan, problem.start());
        for (step, expected) in
            json::convert::<Vec<Vec<f64>>>(&case["answers"]).unwrap().iter().enumerate()
        {
            runner.step(&problem);
            let answer: Vec<f64> =
                runner.answer().iter().enumerate().map(|(i, u)| u * scale(i)).collect();
            assert!(
                runtime::vector::distance(&answer, expected) < 1e-12,
                "{} at step {step}",
                case["name"]
            );
        }
        assert_eq!(runner.tripped_at(), case["tripped_at"].as_u64());
    }
}
