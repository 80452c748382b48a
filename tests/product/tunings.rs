use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, generated, number, slow_class, text};

fn cost(cocktail: &Value) -> f64 {
    number(&cocktail["training"]["mean_evaluations"])
}

fn speed(cocktail: &Value) -> f64 {
    -number(&cocktail["guarantee"]["rate_per_evaluation"]).ln()
}

#[test]
fn threads_and_units_do_not_change_the_result() {
    let shell = Shell::new();
    let scaled = |s: f64| json!({"type": "affine", "matrix": [[s, 0.6 * s, 0], [-0.6 * s, 0.05 * s, 0.1 * s], [0, -0.1 * s, 0.3 * s]], "offset": [s, -s, 2.0 * s]});
    for guarantee in ["theorem", "lyapunov", "guarded"] {
        let tune = |scale, threads| {
            let mut cocktail = shell.tune(
                &json!({"instances": [scaled(scale)]}),
                &format!("--guarantee {guarantee} --threads {threads}"),
            );
            cocktail["tuning"].take();
            cocktail
        };
        let plain = tune(1.0, 1);
        assert_eq!(plain, tune(1.0, 2));
        for scale in [1e6, 1e-6] {
            assert!(
                (cost(&tune(scale, 2)) / cost(&plain) - 1.0).abs() < 0.01,
                "{guarantee} at {scale}"
            );
        }
    }
}

#[test]
fn each_guarantee_is_faster_than_the_one_before() {
    let (shell, convex) = (
        Shell::new(),
        class(json!({"kind": "minimization", "instances": generated("logistic", 8, 100.0)})),
    );
    let [theorem, lyapunov, guarded] = ["theorem", "lyapunov", "guarded"]
        .map(|guarantee| shell.tune(&convex, &format!("--guarantee {guarantee}")));
    assert!(cost(&theorem) > 4.0 * cost(&lyapunov) && cost(&lyapunov) > cost(&guarded));
    assert_eq!(
        (
            &guarded["training"]["instances"],
            &guarded["validation"]["instances"],
            &guarded["validation"]["trips"]
        ),
        (&json!(6), &json!(2), &json!(0))
    );
    assert!(
        guarded["guarantee"]["rate"].is_null()
            && guarded["guard"]["fallback"]["guarantee"]["source"] == "lyapunov"
    );
    for guarantee in ["lyapunov", "guarded"] {
        let nine = shell.tune(
            &convex,
            &format!("--guarantee {guarantee} --scheme nine --certificate proof.json"),
        );
        assert!(
            cost(&nine) < cost(&theorem) / 3.0
                && nine["parameters"].as_object().unwrap().len() == 9
        );
        shell.run("verify proof.json", &[]).says(0, &["t9"]);
    }
}

#[test]
fn a_guarded_game_is_solved_far_faster_than_by_any_classical_method() {
    // The eigenvalues are 0.01 ± iω, so a long extra step followed by momentum accelerates.
    let matrix =
        json!([[0.01, 0, 1, 0], [0, 0.01, 0, 0.05], [-1, 0, 0.01, 0], [0, -0.05, 0, 0.01]]);
    let game =
        json!({"instances": [{"type": "affine", "matrix": matrix, "offset": [1, 2, -1, 1]}]});
    let cocktail = Shell::new().tune(&game, "--guarantee guarded");
    let baselines = cocktail["baselines"].as_array().unwrap().iter();
    let least = baselines.filter_map(|each| each["mean_evaluations"].as_f64()).reduce(f64::min);
    assert!(2.0 * cost(&cocktail) < least.unwrap(), "{cocktail}");
    assert_eq!(cocktail["training"]["trips"], 0);
}

#[test]
fn either_guarded_search_comes_close_on_a_small_budget() {
    let shell = Shell::new();
    let games = class(json!({"instances": generated("diagonal-skew", 4, 100.0)}));
    let best = cost(&shell.tune(&games, "--guarantee guarded"));
    for budget in [100, 255, 256] {
        let cocktail = shell.tune(&games, &format!("--guarantee guarded --budget {budget}"));
        assert!(cost(&cocktail) < 1.3 * best, "{budget}: {} against {best}", cost(&cocktail));
    }
}

#[test]
fn instances_and_twins_that_start_at_their_solutions_do_not_stop_a_guarded_search() {
    let shell = Shell::new();
    let lcp = |a: f64, b: f64| json!({"type": "affine", "matrix": [[1, 0.1], [-0.1, 0.01]], "offset": [a, b]});
    // A negated offset is solved by 0, and so are the first instances of the second class.
    let obstacles: Vec<Value> = (1..=16).map(|k| lcp(-1.0, -0.05 * f64::from(k))).collect();
    let mixed = [vec![lcp(0.0, 0.0); 40], obstacles.clone()].concat();
    for instances in [obstacles, mixed] {
        let class = class(json!({"set": {"type": "orthant"}, "instances": instances}));
        let [fallback, tuned] = ["--budget 1", ""]
            .map(|flag| shell.tune(&class, &format!("--guarantee guarded --holdout 0 {flag}")));
        assert!(3.0 * cost(&tuned) < cost(&fallback), "{tuned}");
    }
}

#[test]
fn the_best_promises_are_reached() {
    let shell = Shell::new();
    let best = |flags: &str| {
        shell.run(&format!("tune --mu 0.01 --lipschitz 1 --json {flags}"), &[]).json(0)
    };
    assert!((speed(&best("")) / 0.01 - 0.497).abs() < 0.002);
    for (flags, promise) in [
        ("", 2470.0),
        ("--set orthant", 2820.0),
        ("--set orthant --kind minimization", 185.0),
        ("--kind minimization", 167.0),
    ] {
        let cocktail = best(&format!("--guarantee lyapunov {flags}"));
        assert!(number(&cocktail["guarantee"]["evaluations"]) <= promise, "{flags}");
    }
}

#[test]
fn max_slowdown_bounds_what_is_traded_away() {
    let (shell, games) =
        (Shell::new(), class(json!({"instances": generated("diagonal-skew", 2, 30.0)})));
    let best = speed(&shell.tune(&games, "--guarantee lyapunov --objective rate"));
    let [tight, loose] = [1.0, 4.0].map(|slowdown| {
        shell.tune(&games, &format!("--guarantee lyapunov --max-slowdown {slowdown}"))
    });
    assert!(speed(&tight) >= best && speed(&loose) >= best / 4.0 && cost(&loose) < cost(&tight));
}

#[test]
fn awkward_classes_are_not_errors() {
    let shell = Shell::new();
    let affine = |matrix: Value, offset: Value| json!([{"type": "affine", "matrix": matrix, "offset": offset}]);
    let saddle = json!([{"type": "saddle", "coupling": [[1, -1], [-1, 2]], "x_curvature": 0.2, "y_curvature": [[0.3, 0], [0, 0.2]]}]);
    let simplices = json!({"type": "product", "blocks": [{"type": "simplex", "size": 2}, {"type": "ball", "radius": 0.5, "size": 2}]});
    let classes = [
        json!({"mu": 2, "lipschitz": 2, "instances": affine(json!([[2, 0], [0, 2]]), json!([1, 1]))}),
        json!({"mu": 2, "lipschitz": 2, "kind": "minimization", "set": {"type": "box", "upper": [null]}, "instances": affine(json!([[2]]), json!([1]))}),
        json!({"set": simplices, "instances": saddle}),
        json!({"set": {"type": "simplex"}, "instances": affine(json!([[3]]), json!([1]))}),
        json!({"instances": affine(json!([[1, 0], [0, 2]]), json!([0, 0]))}),
    ];
    for (index, members) in classes.into_iter().enumerate() {
        for guarantee in ["theorem", "lyapunov", "guarded"] {
            let cocktail = shell.tune(&members, &format!("--guarantee {guarantee}"));
            assert!(
                cost(&cocktail) <= number(&cocktail["guarantee"]["evaluations"])
                    && (cost(&cocktail) == 0.0) == (index >= 3),
                "{cocktail}"
            );
        }
    }
    let stiff = shell
        .tune(&class(json!({"instances": affine(json!([[1, 0], [0, 1e-7]]), json!([1, 1]))})), "");
    assert!(
        stiff["training"]["estimated"] == true && (cost(&stiff) / 2.9e8 - 1.0).abs() < 0.05,
        "{stiff}"
    );
    shell.run("tune --mu 1e-30 --lipschitz 1", &[]).says(1, &["regularise"]);
}

#[test]
fn a_budget_or_a_time_limit_still_gives_a_certified_cocktail() {
    let shell = Shell::new();
    assert_eq!(
        shell.tune(&class(json!({})), "--guarantee guarded --budget 5")["stopped"],
        "budget"
    );
    assert_eq!(
        shell.tune(&slow_class(), "--time-limit 0.2 --certificate proof.json")["stopped"],
        "time_limit"
    );
    shell.run("verify proof.json", &[]).says(0, &["verified"]);
}

#[test]
fn a_running_tuning_shows_progress_and_can_be_cancelled() {
    let app = TestApp::start("--workers 1");
    let path = format!(
        "/v1/tunings/{}",
        text(&app.post("/v1/classes?wait=0", &slow_class()).json(202)["tuning"]["id"])
    );
    assert!(
        (0..600).any(
            |_| app.get(&format!("{path}?wait=0.1")).json(200)["progress"]["stage"].is_string()
        )
    );
    assert_eq!(app.post(&format!("{path}/cancel"), &json!({})).json(200)["status"], "cancelled");
    app.get(&format!("{path}/certificate")).refused(404, "cancelled");
    // The only worker is free again, and the same POST starts afresh.
    assert_eq!(
        app.post("/v1/classes", &class(json!({}))).json(201)["tuning"]["status"],
        "succeeded"
    );
    assert!(
        !path.ends_with(text(
            &app.post("/v1/classes?wait=0", &slow_class()).json(202)["tuning"]["id"]
        ))
    );
}
