//! With no flag said twice, `solve` solves the problem that `tune` was given.

use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, number};

/// y = 2a − b/2 − 50, exactly.
const TABLE: &str = "a,b,y\n1.5,20,-57\n-2,34,-71\n0.25,11,-55\n4,18,-51\n3,40,-64\n-1,7,-55.5\n";

fn solved(shell: &Shell, tune: &str, solve: &str) -> Value {
    shell.run(&format!("tune --no-baselines --guarantee auto -o c.json {tune}"), &[]).says(0, &[]);
    shell.run(&format!("solve --cocktail c.json --json --tolerance 1e-9 {solve}"), &[]).json(0)
}

fn model(result: &Value) -> [f64; 3] {
    [&result["coefficients"]["a"], &result["coefficients"]["b"], &result["intercept"]].map(number)
}

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], right: [f64; N]) {
    assert!(found.iter().zip(right).all(|(x, y)| (x - y).abs() < 1e-4), "{found:?}, not {right:?}");
}

#[test]
fn a_box_is_kept_under_every_guarantee() {
    let shell = Shell::new();
    shell.write("M.csv", "2,0\n0,4");
    shell.write("b.txt", "6\n-4");
    shell.run("tune M.csv --lower 0 --upper 1 --no-baselines -o t.json", &[]).says(0, &[]);
    let by_theorem = shell.run("solve M.csv --rhs b.txt --cocktail t.json --json", &[]).json(0);
    for result in [by_theorem, solved(&shell, "M.csv --lower 0 --upper 1", "M.csv --rhs b.txt")] {
        assert_near([0, 1].map(|i| number(&result["solution"][i])), [1.0, 0.0]);
    }
}

#[test]
fn a_fit_keeps_its_flags_and_is_given_in_the_files_units() {
    let shell = Shell::new();
    shell.write("t.csv", TABLE);
    for flags in ["", "--standardise"] {
        let result = solved(&shell, &format!("t.csv --target y --intercept {flags}"), "t.csv");
        assert_near(model(&result), [2.0, -0.5, -50.0]);
    }
}

#[test]
fn nothing_shrinks_or_bounds_a_free_intercept() {
    let shell = Shell::new();
    shell.write("t.csv", TABLE);
    let mean = -353.5 / 6.0;
    for flags in ["--penalty 1e9", "--l1 1e4", "--lower 0 --upper 0"] {
        let result = solved(&shell, &format!("t.csv --target y --intercept {flags}"), "t.csv");
        assert_near(model(&result), [0.0, 0.0, mean]);
    }
    let old = solved(&shell, "t.csv --target y --intercept penalised --l1 1e4", "t.csv");
    assert_near(model(&old), [0.0; 3]);
}

#[test]
fn a_column_given_by_its_place_is_not_taken_from_another_table() {
    let shell = Shell::new();
    shell.write("t.csv", TABLE);
    shell.write("moved.csv", TABLE.replace("a,b,y", "y,a,b"));
    solved(&shell, "t.csv --target 3 --penalty 1", "t.csv");
    shell.run("solve moved.csv --cocktail c.json", &[]).says(2, &["has the features a, b"]);
}

#[test]
fn a_skew_part_that_moves_the_solution_is_no_rounding() {
    let (app, skew) = (TestApp::start(""), 1e-7);
    let with = |name: &str, near: f64| {
        let matrix = json!([[1.0, near + skew], [near - skew, 1.0]]);
        let instances = json!([{"type": "affine", "matrix": matrix}]);
        let body =
            json!({"name": name, "kind": "minimization", "tuning": false, "instances": instances});
        app.post("/v1/classes", &class(body))
    };
    assert_eq!(with("mild", 0.3).json(201)["warnings"][0]["code"], "symmetrised");
    with("stiff", 1.0 - 1e-6).refused(422, "not symmetric");
}

#[test]
fn a_cocktails_bounds_are_not_put_on_other_unknowns() {
    let shell = Shell::new();
    shell.write("M.csv", ",a,b\na,2,0.5\nb,0.5,1");
    shell.write("moved.csv", ",b,a\nb,1,0.5\na,0.5,2");
    shell.write("b.txt", "10.0\n10.0");
    let result = solved(&shell, "M.csv --upper 1,3", "M.csv --rhs b.txt");
    assert_near([0, 1].map(|i| number(&result["solution"][i])), [1.0, 3.0]);
    for command in
        ["solve moved.csv --rhs b.txt --cocktail c.json", "tune M.csv moved.csv --upper 1,3"]
    {
        shell.run(command, &[]).says(2, &["in the order a, b"]);
    }
}

#[test]
fn a_large_weight_on_an_unknown_that_a_bound_holds_does_not_end_the_run() {
    let shell = Shell::new();
    shell.write(
        "p.json",
        json!({"type": "affine", "matrix": [[1, 0], [0, 0.001]], "offset": [0, -0.003]}),
    );
    let result = solved(&shell, "p.json --lower 2,0 --l1 1e12,0", "p.json");
    assert_near([0, 1].map(|i| number(&result["solution"][i])), [2.0, 3.0]);
}
