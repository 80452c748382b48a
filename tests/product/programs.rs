//! Programs, from JSON, files and flags to the store and to a solution.

use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, example, number, rotation, text};

/// Minimise (x² + y²)/2 − x − y with x + y ≤ 1, with `members` put over its own.
fn program(members: Value) -> Value {
    let mut own = json!({"type": "program", "matrix": [[1, 0], [0, 1]], "offset": [-1, -1], "constraints": [[1, 1]], "upper": 1});
    own.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    own
}

fn untuned(instances: &[Value]) -> Value {
    class(json!({"instances": instances, "tuning": false}))
}

#[test]
fn a_class_of_programs_is_stored_extended_and_shrunk() {
    let app = TestApp::start("");
    let group = program(
        json!({"offset": null, "offsets": [[-1, -1], [0, 2], [3, 1]], "lower": [[null], [0], [-1e30]], "soft": 5}),
    );
    let linear = json!({"type": "program", "offset": [1, 2], "lower": [0, null]});
    let stored = app.post("/v1/classes", &untuned(&[group, linear])).json(201);
    assert_eq!((number(&stored["mu"]), &stored["instance_count"]), (0.0, &json!(4)));

    let (path, plan) = ("/v1/classes/a/instances", std::fs::read(example("plan.qps")).unwrap());
    let upload = app.upload(path, &[("matrix", Some("plan.qps"), &plan)]).json(201);
    assert_eq!(
        (&upload["items"][0]["type"], &upload["items"][0]["rows"]),
        (&json!("program"), &json!(4))
    );
    let parts = [
        ("matrix", Some("P.csv"), &b"2,0\n0,0"[..]),
        ("constraints", Some("A.csv"), b"1.0,1\n1,-1\n0,1"),
        ("lower", Some("l.json"), b"[[0, null, 0], [1, 1, 1]]"),
        ("upper", None, b"5,inf,7"),
    ];
    assert_eq!(app.upload(path, &parts).json(201)["instance_count"], 7);
    app.shell.write("P.csv", "2,1\n1,2");
    let add = format!("classes --server {} add a P.csv --lower 0", app.url);
    app.shell.run(&add, &[]).says(0, &["added"]);

    app.post(path, &json!([rotation(1.0)])).refused(422, "the class is one of programs");
    let first = app.get(path).json(200)["items"][0]["id"].clone();
    assert_eq!(app.delete(&format!("{path}/{}", text(&first))).status, 204);
    let left = app.restart("").get("/v1/classes/a").json(200);
    assert_eq!((number(&left["mu"]), &left["instance_count"]), (0.0, &json!(7)));
}

#[test]
fn a_bad_program_is_refused_with_its_cause() {
    let app = TestApp::start("");
    let cases = [
        (json!({"matrix": [[1, 2], [2, 1]]}), "not positive semidefinite"),
        (json!({"matrix": [[1, 1], [0, 1]]}), "triangular"),
        (json!({"lower": 2}), "above the upper bound 1.0 of row 0"),
        (json!({"lower": [[0], [2]]}), "instance 1 of 2"),
        (json!({"lower": [[0], [0]], "upper": [[1], [1], [1]]}), "lower has 2 vectors"),
        (json!({"upper": [1, 1]}), "upper has length 2, but there are 1 rows"),
        (json!({"lower": 1e20, "upper": null}), "counts as infinite"),
        (json!({"constraints": [[1, 1, 1]]}), "3 columns, but there are 2 unknowns"),
        (json!({"offset": [1]}), "offset"),
        (json!({"soft": -1}), "soft[0]"),
        (json!({"matrix": null, "offset": null}), "needs its costs"),
        (json!({"start": [0, 0]}), "start does not belong"),
        (json!({"type": "affine"}), "constraints does not belong"),
    ];
    for (members, words) in cases {
        app.post("/v1/classes", &untuned(&[program(members)])).refused(422, words);
    }
    let huge =
        json!({"constraints": {"shape": [3_000_000, 2], "rows": [], "cols": [], "values": []}});
    app.post("/v1/classes", &untuned(&[program(huge)])).refused(413, "--max-dimension");
    let good = program(json!({}));
    app.post("/v1/classes", &untuned(&[rotation(1.0), good.clone()])).refused(422, "all programs");
    for declared in ["mu", "lipschitz", "noise"] {
        let mut class = untuned(std::slice::from_ref(&good));
        class[declared] = json!(0.5);
        app.post("/v1/classes", &class).refused(422, &format!("{declared} is declared"));
    }
}

#[test]
fn a_file_of_bounds_alone_is_a_box() {
    let shell = Shell::new();
    shell.write("M.csv", "4,1\n-1,2");
    shell.write("u.txt", "0.5\ninf");
    let cocktail =
        shell.run("tune M.csv --lower 0 --upper u.txt --no-baselines --json", &[]).json(0);
    assert_eq!(
        cocktail["problem"]["set"],
        json!({"type": "box", "lower": 0.0, "upper": [0.5, null]})
    );
}

#[test]
fn flags_that_could_mean_two_things_are_refused() {
    let shell = Shell::new();
    shell.write("P.csv", "2,0\n0,2");
    shell.write("A.json", "[[1, 1]]");
    shell.write("plan.qps", std::fs::read_to_string(example("plan.qps")).unwrap());
    let cases = [
        ("P.csv --constraints A.json", "have no bounds"),
        ("P.csv --constraints A.json --lower 0 --set box", "bound the program's rows"),
        ("P.csv --constraints A.json --lower l.csv", "check the path"),
        ("plan.qps --lower 0", "could be meant for either"),
        ("plan.qps --constraints A.json --lower 0", "of its own"),
        ("plan.qps --negate", "no negate"),
    ];
    for (flags, words) in cases {
        shell.run(&format!("tune {flags}"), &[]).says(2, &[words]);
    }
}
