//! Horizons, noise and minibatches.

use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, example, generated, number, text};

fn fit(members: Value) -> Value {
    let mut own =
        class(json!({"kind": "minimization", "instances": generated("logistic", 1, 30.0)}));
    members.as_object().unwrap().iter().for_each(|(name, value)| own[name] = value.clone());
    own
}

#[test]
fn a_schedule_for_minibatches_beats_the_best_constant_step_and_verifies() {
    let shell = Shell::new();
    let cocktail = shell.tune(
        &fit(json!({})),
        "--batch-size 8 --horizon 400 --budget 60 --baselines true --certificate proof.json",
    );
    let stages = cocktail["schedule"].as_array().unwrap();
    assert_eq!(stages.iter().map(|stage| number(&stage["evaluations"])).sum::<f64>(), 400.0);
    assert!(stages.len() > 1 && stages[0]["parameters"] == cocktail["parameters"]);
    assert!(cocktail["guarantee"]["evaluations"].is_null() && cocktail["format"] == 2);
    assert!(number(&cocktail["at_horizon"]["floor"]) < number(&cocktail["guarantee"]["floor"]));
    assert!(
        number(&cocktail["training"]["error"]) < 0.9 * number(&cocktail["baselines"][0]["error"]),
        "{cocktail}"
    );
    assert_eq!(
        shell.run("verify proof.json --json", &[]).json(0)["at_horizon"],
        cocktail["at_horizon"]
    );
    shell.run("verify proof.json", &[]).says(0, &["proved", "assumed", "shuffled epochs"]);
    let again = shell.tune(&fit(json!({})), "--batch-size 8 --horizon 400 --budget 60 --threads 1");
    assert_eq!(again["schedule"], cocktail["schedule"]);
}

#[test]
fn by_the_bound_alone_the_floor_falls_like_one_over_the_horizon() {
    let shell = Shell::new();
    for kind in ["minimization", "monotone"] {
        let bound = |horizon: u64| {
            let flags = format!(
                "tune --mu 0.1 --lipschitz 1 --kind {kind} --set orthant --noise 0.1 --horizon {horizon} --json"
            );
            let end = &shell.run(&flags, &[]).json(0)["at_horizon"];
            number(&end["factor"]) + number(&end["floor"])
        };
        let (short, long) = (bound(1000), bound(100_000));
        assert!(short < 0.01 && long < short / 50.0, "{kind}: {short}, {long}");
    }
}

#[test]
fn an_exact_horizon_has_a_true_bound_and_solve_stops_there() {
    let (shell, matrix, rhs) = (Shell::new(), example("flow.mtx"), example("inflow.txt"));
    let files = [&*matrix, "--rhs", &rhs];
    let tune =
        |flags: &str| shell.run(&format!("tune --json --no-baselines {flags}"), &files).json(0);
    let solve = |flags: &str| {
        let solved = shell.run(&format!("solve --json {flags}"), &files).json(0);
        (solved["solution"].as_array().unwrap().iter().map(number).collect::<Vec<_>>(), solved)
    };
    let cocktail = tune("--horizon 15 -o short.json");
    let ((point, solved), (exact, _)) =
        (solve("--cocktail short.json"), solve("--cocktail short.json --tolerance 1e-10"));
    assert_eq!(
        (text(&solved["stopped"]), &solved["evaluations"]),
        ("horizon", &cocktail["at_horizon"]["evaluations"])
    );
    let distance = runtime::vector::distance(&point, &exact);
    let error = distance / runtime::vector::norm(&exact);
    assert!(
        error * error <= number(&cocktail["at_horizon"]["factor"])
            && distance <= number(&solved["error_bound"])
    );
    assert!((error / number(&cocktail["training"]["error"]) - 1.0).abs() < 1e-4);
    let by_bound = tune("--horizon 15 --objective rate");
    assert!(
        number(&by_bound["at_horizon"]["factor"]) < 1.0
            && error < number(&by_bound["training"]["error"])
    );
}

#[test]
fn what_noise_cannot_go_with_is_refused_with_the_remedy() {
    let app = TestApp::start("--workers 0");
    let squares = json!({"type": "least-squares", "features": [[1, 0], [0, 2], [1, 1]], "targets": [1, 2, 3]});
    let cases = [
        (json!({"noise": 1, "tuning": {"guarantee": "guarded"}}), "Use guarantee auto"),
        (
            json!({"tuning": {"guarantee": "guarded", "batch_size": 4, "horizon": 9}}),
            "noisy residual",
        ),
        (json!({"noise": 1, "tuning": {"guarantee": "theorem"}}), "exact evaluations"),
        (json!({"noise": 1, "tuning": {"format": 1}}), "Leave it out"),
        (json!({"noise": -1}), "above 0"),
        (json!({"tuning": {"batch_size": 4}}), "needs a horizon"),
        (json!({"tuning": {"horizon": 0}}), "Give 1 to"),
        (
            json!({"instances": [squares], "tuning": {"batch_size": 2, "horizon": 9}}),
            "has no bound",
        ),
    ];
    for (members, words) in cases {
        app.post("/v1/classes?wait=0", &fit(members)).refused(422, words);
    }
    assert_eq!(app.get("/v1/classes").json(200)["items"], json!([]));
}

#[test]
fn a_later_table_with_noisier_batches_makes_the_cocktail_stale() {
    let app = TestApp::start("");
    let table = |features: Value| json!({"type": "logistic", "features": features, "labels": [0, 1], "penalty": 0.1});
    let (first, tuning) = (
        table(json!([[1, 0], [1, 0]])),
        json!({"batch_size": 1, "horizon": 50, "budget": 9, "scaling": "none"}),
    );
    let mut body = fit(json!({"instances": [first], "tuning": tuning}));
    body["name"] = json!("batches");
    assert!(
        (number(&app.post("/v1/classes", &body).json(201)["cocktail"]["guarantee"]["noise"]) - 1.0)
            .abs()
            < 1e-12
    );
    app.post("/v1/classes/batches/instances", &json!([table(json!([[0.9, 0], [0, 1]]))])).json(201);
    app.get("/v1/classes/batches/cocktail").json(200);
    // Its L is within the first one's.
    app.post("/v1/classes/batches/instances", &json!([table(json!([[1.2, 0], [0, 1.2]]))]))
        .json(201);
    app.get("/v1/classes/batches/cocktail").refused(409, "stale");
}

#[test]
fn a_batch_as_large_as_the_table_is_not_tuned_as_an_exact_gradient() {
    let flags =
        "tune --label passed --penalty 0.01 --standardise --horizon 30 --batch-size 64 --json";
    let cocktail = Shell::new().run(flags, &[&example("exams.csv")]).json(0);
    let errors = [&cocktail["training"]["error"], &cocktail["baselines"][0]["error"]].map(number);
    assert!(errors[0] < errors[1], "{errors:?}");
}
