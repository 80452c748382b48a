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

#[track_caller]
fn assert_near(found: &Value, expected: &[f64]) {
    let found: Vec<f64> = found
        .as_array()
        .map_or_else(|| vec![number(found)], |all| all.iter().map(number).collect());
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-4 * b.abs().max(1.0));
    assert!(found.len() == expected.len() && is_near, "{found:?} is not {expected:?}");
}

fn solve(shell: &Shell, instance: &Value, flags: &str, status: i32) -> Value {
    shell.write("p.json", instance);
    shell.run(&format!("solve p.json --json {flags}"), &[]).json(status)
}

#[test]
fn a_qps_file_is_solved_in_its_own_sense_with_its_constant_and_names() {
    let (shell, plan) = (Shell::new(), example("plan.qps"));
    let solved = shell.run("solve --json", &[&plan]).json(0);
    assert!(
        solved["status"] == "solved" && solved["converged"] == true && solved["witness"].is_null()
    );
    // Only the wood binds: 30 − c = y, 80 − 2t = 4y and c + 4t = 50.
    let (chairs, tables) = (130.0 / 9.0, 80.0 / 9.0);
    assert_near(&solved["solution"], &[chairs, tables]);
    assert_near(&solved["multipliers"], &[140.0 / 9.0, 0.0, 0.0, 0.0]);
    let profit = 30.0 * chairs + 80.0 * tables - chairs * chairs / 2.0 - tables * tables - 100.0;
    assert_near(&solved["objective"], &[profit]);
    assert_eq!((&solved["names"][1], &solved["row_names"][0]), (&json!("tables"), &json!("wood")));
    shell.run("solve", &[&plan]).says(0, &["objective", "chairs"]);
}

#[test]
fn the_parts_of_a_program_come_from_flags() {
    let shell = Shell::new();
    shell.write("P.csv", ",oil,gas\noil,1,0\ngas,0,1");
    shell.write("b.csv", "name,amount\ngas,1\noil,3");
    shell.write("A.csv", ",gas,oil\nboth,1,1\nlead,-1,1");
    shell.write("rows.csv", "row,lower,upper\nlead,-inf,inf\nboth,-inf,2");
    let files = "solve P.csv --rhs b.csv --constraints A.csv --json";
    let solved = shell.run(&format!("{files} --lower rows.csv --upper rows.csv"), &[]).json(0);
    assert_near(&solved["solution"], &[2.0, 0.0]);
    assert_near(&solved["multipliers"], &[1.0, 0.0]);
    assert_eq!(solved["row_names"], json!(["both", "lead"]));

    // The row's violation of 1 costs 1/4.
    let soft = shell.run(&format!("{files} --upper 2,inf --soft 0.5"), &[]).json(0);
    assert_near(&soft["solution"], &[2.5, 0.5]);
    assert_near(&soft["objective"], &[3.25 - 8.0 + 0.25]);
    shell.run("solve P.csv --rhs b.csv --upper 2", &[]).says(2, &["--cocktail is missing"]);
    shell.run("tune P.csv --no-baselines -o c.json", &[]).says(0, &[]);
    shell.run(&format!("{files} --upper 2 --cocktail c.json"), &[]).says(2, &["is no splitting"]);
}

#[test]
fn a_set_and_an_l1_term_apply_beside_the_rows() {
    let shell = Shell::new();
    let solved = solve(&shell, &program(json!({"offset": [-3, 1]})), "--set orthant --l1 0.5", 0);
    assert_near(&solved["solution"], &[1.0, 0.0]);
    assert_near(&solved["objective"], &[-2.0]);
    let sets = json!({"sets": [{"type": "box"}, {"type": "box", "upper": [0.25, 9]}]});
    let all = solve(&shell, &program(sets), "", 0);
    assert_near(&all["solutions"][0], &[0.5, 0.5]);
    assert_near(&all["solutions"][1], &[0.25, 0.75]);
    let game = solve(&shell, &program(json!({"matrix": [[1, 1], [-1, 1]], "upper": 9})), "", 0);
    assert_near(&game["solution"], &[0.0, 1.0]);
    assert!(game["objective"].is_null());
}

#[test]
fn a_program_with_no_solution_has_a_witness_and_spoils_no_other() {
    let shell = Shell::new();
    let rows = json!({"constraints": [[1, 1], [1, 1]], "lower": [[null, 0], [null, 2], [null, 1]], "upper": [1, null]});
    let all = solve(&shell, &program(rows.clone()), "", 1);
    assert_eq!(all["statuses"], json!(["solved", "infeasible", "solved"]));
    assert_near(&all["solutions"][2], &[0.5, 0.5]);
    assert!(all["objectives"][1].is_null() && all["solutions"][1].is_null());
    let one = solve(&shell, &program(rows), "--instance 1", 1);
    let y = [0, 1].map(|i| number(&one["witness"][i]));
    assert!(
        y[0] > 0.0 && (y[0] + y[1]).abs() < 1e-5 * y[0] && one["witness"] == all["witnesses"][1]
    );

    let linear =
        |costs| json!({"type": "program", "offset": costs, "lower": 0, "upper": [4, null]});
    assert_near(&solve(&shell, &linear([-1, 2]), "", 0)["objective"], &[-4.0]);
    let unbounded = solve(&shell, &linear([1, -1]), "", 1);
    assert!(
        text(&unbounded["status"]).ends_with("unbounded") && number(&unbounded["witness"][1]) > 0.0
    );
}

#[test]
fn a_cocktail_that_is_tuned_on_files_solves_them() {
    let shell = Shell::new();
    shell.write("P.csv", "2,1\n1,2");
    shell.write("b.json", "[[3, 3], [6, 0], [0, 6]]");
    shell.write("u.json", "[[0.5, 0.5], [1, null], [null, 2]]");
    shell.write("one.json", "[3, 3]");
    shell.run("tune P.csv --rhs b.json --upper u.json -o rows.json", &[]).says(0, &[]);
    let solve = |flags: &str| shell.run(&format!("solve P.csv --json {flags}"), &[]).json(0);
    let all = solve("--rhs b.json --upper u.json --cocktail rows.json");
    assert_near(&all["solutions"][1], &[1.0, -0.5]);
    assert_eq!(all["covered"], json!([true, true, true]));
    assert_near(&solve("--rhs one.json --upper 0.25 --cocktail rows.json")["solution"], &[0.25; 2]);

    shell.run("tune P.csv --rhs b.json --upper 1 --method splitting -o box.json", &[]).says(0, &[]);
    assert_near(&solve("--rhs b.json --cocktail box.json")["solutions"][2], &[-0.5, 1.0]);
    let one = solve("--rhs b.json --cocktail box.json --instance 1");
    assert_near(&one["solution"], &[1.0, -0.5]);
    assert_near(&one["objective"], &[0.75 - 6.0]);

    let (table, fit) = (example("exams.csv"), "--target hours --drop passed --intercept --l1 0.05");
    let intercept = |method: &str| {
        shell
            .run(&format!("tune {fit} --method {method} --guarantee auto -o fit.json"), &[&table])
            .says(0, &[]);
        shell.run("solve --cocktail fit.json --json", &[&table]).json(0)["intercept"].clone()
    };
    assert_near(&intercept("splitting"), &[number(&intercept("forward"))]);
}

#[test]
fn a_stored_class_of_programs_is_tuned() {
    let app = TestApp::start("");
    let group = program(json!({"offset": null, "offsets": [[-1, -1], [-3, 2]], "soft": 1}));
    app.shell.write("p.json", &group);
    app.shell.run(&format!("tune p.json --server {} -o c.json", app.url), &[]).says(0, &[]);
    let solved = app.shell.run("solve p.json --cocktail c.json --json", &[]).json(0);
    assert_near(&solved["solutions"][0], &[2.0 / 3.0; 2]);
}
