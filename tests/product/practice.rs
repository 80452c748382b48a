//! Many offsets, cones, l1, least squares, scaling and `auto`.

use runtime::vector::distance;
use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, number, rotation, text};

fn affine(matrix: Value, offset: Value) -> Value {
    json!({"type": "affine", "matrix": matrix, "offset": offset})
}

/// Its units differ by `spread` from the first unknown to the last, and its solution is (1, 2, 3).
fn in_mixed_units(unit: f64, spread: f64) -> Value {
    let scales = [1.0, spread.sqrt().sqrt(), spread.sqrt()];
    let core = [[2.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, -1.0, 2.0]];
    let rows: Vec<Vec<f64>> = (0..3)
        .map(|i| (0..3).map(|j| unit * scales[i] * core[i][j] * scales[j]).collect())
        .collect();
    let offset: Vec<f64> = rows.iter().map(|row| -(row[0] + 2.0 * row[1] + 3.0 * row[2])).collect();
    affine(json!(rows), json!(offset))
}

fn cost(cocktail: &Value) -> f64 {
    number(&cocktail["training"]["mean_evaluations"])
}

fn codes(cocktail: &Value) -> Vec<&str> {
    cocktail["warnings"].as_array().unwrap().iter().map(|warning| text(&warning["code"])).collect()
}

/// Tunes for `class`, solves its first instance, and checks the error bound against the `solution`.
#[track_caller]
fn check_solution(class: &Value, flags: &str, solution: &[f64]) -> Value {
    let shell = Shell::new();
    let cocktail = shell.tune(class, &format!("--no-baselines -o c.json {flags}"));
    shell.write("one.json", &class["instances"][0]);
    let solved = shell.run("solve one.json --cocktail c.json --json", &[]).json(0);
    let found: Vec<f64> = solved["solution"].as_array().unwrap().iter().map(number).collect();
    let (bound, size) =
        (number(&solved["error_bound"]), distance(solution, &vec![0.0; solution.len()]));
    assert!(distance(&found, solution) <= bound + 1e-15 * size && bound <= 1e-6 * size, "{solved}");
    cocktail
}

#[test]
fn a_cocktail_carries_its_cone_and_its_l1_term() {
    let nearest = |point: [f64; 3]| {
        affine(json!([[1, 0, 0], [0, 1, 0], [0, 0, 1]]), json!(point.map(|x| -x)))
    };
    let cone =
        json!({"set": {"type": "cone", "slope": 1}, "instances": [nearest([1.0, 3.0, 4.0])]});
    let lasso = json!({"l1": [1, 1, 0], "instances": [nearest([3.0, 0.5, -2.0])]});
    for flags in ["--guarantee auto", "--guarantee guarded", "--guarantee lyapunov"] {
        assert_eq!(check_solution(&cone, flags, &[3.0, 1.8, 2.4])["format"], 2);
        assert_eq!(
            check_solution(&lasso, flags, &[2.0, 0.0, -2.0])["problem"]["l1"],
            json!([1.0, 1.0, 0.0])
        );
    }
}

#[test]
fn a_class_file_that_leaves_out_l1_has_none_unless_a_flag_gives_it() {
    let shell = Shell::new();
    shell.tune(&class(json!({"set": {"type": "orthant"}})), "--l1 0.5 -o c.json");
    let first = |ran: crate::app::Ran| number(&ran.json(0)["solution"][0]);
    assert!(
        (first(shell.run("solve class.json --cocktail c.json --json --l1 0.5", &[])) - 0.5).abs()
            < 1e-5
    );
    let plain = shell.run("solve class.json --cocktail c.json --json", &[]);
    plain.says(0, &["another set or l1 term"]);
    assert!((first(plain) - 1.0).abs() < 1e-5);
}

#[test]
fn the_error_bound_of_a_scaled_run_is_true_in_any_units() {
    for unit in [1e-6, 1e-2, 1.0, 1e6] {
        for set in ["free", "orthant"] {
            let class = json!({"kind": "minimization", "set": {"type": set}, "instances": [in_mixed_units(unit, 1e4)]});
            let cocktail = check_solution(
                &class,
                "--guarantee lyapunov --scaling jacobi --objective rate",
                &[1.0, 2.0, 3.0],
            );
            assert!((number(&cocktail["scaling"]["spread"]) / 1e4 - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn auto_scales_where_that_pays_and_the_default_says_so() {
    let (shell, class) =
        (Shell::new(), json!({"kind": "minimization", "instances": [in_mixed_units(1.0, 1e3)]}));
    let [default, auto] = ["--no-baselines", "--no-baselines --guarantee auto"]
        .map(|flags| shell.tune(&class, flags));
    assert!(default["guarantee"]["type"] == "theorem" && codes(&default).contains(&"try_auto"));
    assert!(
        text(&auto["choice"]).contains("jacobi scaling") && 100.0 * cost(&auto) < cost(&default),
        "{auto}"
    );
}

#[test]
fn auto_does_not_scale_a_game_that_only_its_kappa_would_favour() {
    let instances = json!([{"type": "generated", "family": "diagonal-skew", "count": 8, "dimension": 20, "condition": 100}]);
    let (shell, class) = (
        Shell::new(),
        json!({"instances": instances, "tuning": {"holdout": 0, "baselines": false}}),
    );
    let [guarded, auto] =
        ["--guarantee guarded", "--guarantee auto"].map(|flags| cost(&shell.tune(&class, flags)));
    assert!(auto < 1.15 * guarded, "{auto} against {guarded}");
}

#[test]
fn a_matrix_that_needs_scaling_is_tuned_under_auto_and_otherwise_refused_with_that_remedy() {
    let (shell, class) = (
        Shell::new(),
        json!({"instances": [affine(json!([[1, 0, 0], [0, 2e-20, 1e-20], [0, 1e-20, 2e-20]]), json!([-1, -3e-20, -1e-20]))]}),
    );
    let cocktail = shell.tune(&class, "--guarantee auto --no-baselines");
    assert!(
        cocktail["scaling"].is_object() && (1.0..100.0).contains(&cost(&cocktail)),
        "{cocktail}"
    );
    shell.run("tune class.json", &[]).says(2, &["too ill-conditioned", "guarantee auto"]);
}

#[test]
fn least_squares_keeps_its_digits_where_sums_cancel() {
    let fit = |features: Value, targets: Value| json!({"kind": "minimization", "instances": [{"type": "least-squares", "features": features, "targets": targets}]});
    check_solution(&fit(json!([[1], [1], [1]]), json!([1e17, 3, -1e17])), "", &[1.0]);
    let mut line = fit(json!([[0], [1], [2], [3]]), json!([1, 3, 5, 7]));
    line["instances"][0]["intercept"] = json!(true);
    check_solution(&line, "--guarantee auto", &[2.0, 1.0]);

    // Each group has a column, so a constant column adds nothing.
    let (count, shell) = (60_000, Shell::new());
    let entries = (0..count).flat_map(|i| [(i, i % 12, 0.1), (i, 12, 0.3)]);
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
    let features = json!({"shape": [count, 13], "rows": rows, "cols": cols, "values": values});
    shell.write("trap.json", fit(features, (0..count).map(|i| i % 12).collect()));
    shell.run("tune trap.json --guarantee auto", &[]).says(2, &["depend on each other", "penalty"]);
}

#[test]
fn many_offsets_share_one_stored_matrix_and_cost_what_they_do_apart() {
    let (app, matrix) = (TestApp::start(""), json!([[2.0, 0.7654321], [-1.0, 3.0]]));
    let offsets: Vec<_> = (0..20).map(|k| json!([k - 7, 11 - 2 * k])).collect();
    let apart: Vec<_> =
        offsets.iter().map(|offset| affine(matrix.clone(), offset.clone())).collect();
    let shared = json!([{"type": "affine", "matrix": matrix, "offsets": offsets}]);
    let [shared, apart] = [("a", shared), ("b", json!(apart))].map(|(name, instances)| {
        app.post("/v1/classes", &class(json!({"name": name, "instances": instances}))).json(201)
    });
    assert_eq!(
        (&shared["instance_count"], &shared["cocktail"]["training"]),
        (&json!(20), &apart["cocktail"]["training"])
    );

    app.delete("/v1/classes/b");
    let listed = app.get("/v1/classes/a/instances").json(200);
    app.delete(&format!("/v1/classes/a/instances/{}", text(&listed["items"][0]["id"])));
    let again =
        app.post("/v1/classes/a/tunings", &json!({"holdout": 0, "baselines": false})).json(201);
    assert_eq!(again["cocktail"]["training"]["instances"], 19);
}

#[test]
fn a_wider_spread_makes_a_scaled_cocktail_stale_and_auto_is_served_only_on_request() {
    let (app, path) = (TestApp::start(""), "/v1/classes/a/cocktail");
    let instances = [in_mixed_units(1.0, 1e3), in_mixed_units(1.0, 2e3)];
    app.post("/v1/classes", &class(json!({"kind": "minimization", "instances": instances})))
        .json(201);
    let auto = app
        .post("/v1/classes/a/tunings", &json!({"guarantee": "auto", "baselines": false}))
        .json(201);
    assert_eq!(auto["cocktail"]["scaling"]["type"], "jacobi");
    let plain = app.get(path).json(200);
    assert!(plain["scaling"].is_null() && codes(&plain).contains(&"cheaper_cocktail"), "{plain}");

    let path = format!("{path}?guarantee=auto");
    app.post("/v1/classes/a/instances", &json!([in_mixed_units(50.0, 3e3)])).json(201);
    assert_eq!(app.get(&path).json(200)["tuning"], auto["id"]);
    app.post("/v1/classes/a/instances", &json!([in_mixed_units(1.0, 1e5)])).json(201);
    app.get(&path).refused(409, "stale");
}

#[test]
fn a_guarded_cocktail_is_hardly_dearer_than_its_baselines_on_the_same_instances() {
    let instances = json!([{"type": "generated", "family": "diagonal-skew", "count": 4, "dimension": 8, "condition": 30}]);
    // So small a budget leaves a baseline ahead of the search. Room to spare may cost 2%.
    for budget in [3, 300] {
        let cocktail = Shell::new().tune(
            &json!({"instances": instances}),
            &format!("--guarantee guarded --budget {budget}"),
        );
        let rivals: Vec<f64> = cocktail["baselines"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|one| one["mean_with_twins"].as_f64())
            .collect();
        let own = number(&cocktail["training"]["mean_with_twins"]);
        assert!(
            !rivals.is_empty() && rivals.iter().all(|&rival| own <= 1.02 * rival),
            "{own} against {rivals:?}"
        );
    }
}

#[test]
fn bad_input_gets_its_cause() {
    let app = TestApp::start("");
    let cone = |slope: f64, size: usize| json!({"type": "cone", "slope": slope, "size": size});
    let ragged = json!([{"type": "affine", "matrix": rotation(1.0)["matrix"], "offsets": [[1, 2], [3, 4], [5]]}]);
    for (members, words) in [
        (json!({"l1": -0.1}), "l1 is -0.1"),
        (json!({"l1": [0.1, -1]}), "l1[1]"),
        (json!({"l1": 0.1, "set": {"type": "simplex"}}), "free, orthant or box"),
        (json!({"l1": 0.1, "tuning": {"guarantee": "theorem"}}), "do not cover an l1 term"),
        (
            json!({"set": {"type": "product", "blocks": [cone(1.0, 1), {"type": "free", "size": 1}]}}),
            "at least one more unknown",
        ),
        (json!({"set": cone(-1.0, 2)}), "slope above 0"),
        (json!({"instances": ragged}), "offsets[2]"),
    ] {
        app.post("/v1/classes", &class(members)).refused(422, words);
    }
    assert_eq!(app.get("/v1/classes").json(200)["items"], json!([]));
}
