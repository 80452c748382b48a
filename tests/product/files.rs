//! Files as people save them, from the command to a solution.

use serde_json::json;

use crate::app::{Ran, Shell, TestApp, class, number, text};

fn shell(files: &[(&str, &str)]) -> Shell {
    let shell = Shell::new();
    for (name, content) in files {
        std::fs::create_dir_all(shell.0.path().join(name).parent().unwrap()).unwrap();
        shell.write(name, content);
    }
    shell
}

/// Tunes and solves with the same `flags`.
#[track_caller]
fn solves(shell: &Shell, flags: &str, only_solve: &str, solution: [f64; 2]) -> Ran {
    shell.run(&format!("tune --no-baselines -o c.json {flags}"), &[]).says(0, &[]);
    let ran = shell.run(&format!("solve --cocktail c.json --json {flags} {only_solve}"), &[]);
    let found = &ran.json(0)["solution"];
    assert!((0..2).all(|i| (number(&found[i]) - solution[i]).abs() < 1e-4), "{flags}: {found}");
    ran
}

#[test]
fn rows_in_json_are_a_matrix_like_any_other() {
    let shell = shell(&[
        ("M.json", "[[4, 1], [-1, 2]]"),
        ("S.json", "[[[1, 0], [0, 1]], [[4, 1], [-1, 2]]]"),
        ("b.json", "[[7], [-4]]"),
    ]);
    solves(&shell, "M.json --rhs b.json", "", [2.0, -1.0]);
    solves(&shell, "S.json --rhs b.json", "--instance 1", [2.0, -1.0]);
    shell.run("tune M.json S.json --no-baselines", &[]).says(0, &["3 instances"]);
    let app = TestApp::start("");
    app.post("/v1/classes", &class(json!({}))).json(201);
    let parts = [
        ("matrix", Some("M.json"), &b"[[4, 1], [-1, 2]]"[..]),
        ("rhs", Some("b.json"), b"[[7, -4], [1, 1], [0, 3]]"),
    ];
    assert_eq!(app.upload("/v1/classes/a/instances", &parts).json(201)["instance_count"], 4);
}

#[test]
fn a_folder_is_its_files_in_the_order_of_their_numbers() {
    let files = [
        ("m/k10.csv", "1,0\n0,1"),
        ("m/k2.csv", "4,1\n-1,2"),
        ("m/.DS_Store", "\0"),
        ("b/1.txt", "7\n-4"),
        ("b/2.txt", "3\n5"),
    ];
    let shell = shell(&files);
    shell.run("tune m --rhs b", &[]).says(2, &["--match-names no"]);
    solves(&shell, "m --rhs b --match-names no", "--instance 0", [2.0, -1.0]);
    shell.write("both.json", "[[7, -4], [3, 5]]");
    solves(&shell, "m --rhs both.json", "--instance 1", [3.0, 5.0]);
    solves(&shell, "m/k10.csv --rhs b/1.txt --rhs b/2.txt", "--instance 1", [3.0, 5.0]);
}

#[test]
fn a_triangle_is_refused_until_it_is_known_what_it_stands_for() {
    let shell = shell(&[("P.csv", "4,1\n0,2"), ("b.txt", "7\n0"), ("full.csv", "4,1\n1,2")]);
    shell.run("tune P.csv", &[]).says(2, &["upper triangular", "--mirror yes"]);
    solves(&shell, "P.csv --rhs b.txt --mirror no", "", [1.75, 0.0]);
    shell.run("tune P.csv --kind minimization --no-baselines", &[]).says(0, &[]);
    solves(&shell, "P.csv --rhs b.txt --mirror", "", [2.0, -1.0]);
    shell.run("tune full.csv --mirror", &[]).says(0, &[]);
    shell.write("skew.csv", "4,1\n-1,2");
    shell.run("tune skew.csv --mirror", &[]).says(2, &["no triangle"]);
}

#[test]
fn solve_keeps_the_cocktails_set_unless_another_is_given() {
    let shell = shell(&[("M.csv", "4,1\n-1,2"), ("b.txt", "7\n-4")]);
    shell.run("tune M.csv --set orthant --no-baselines -o c.json", &[]).says(0, &[]);
    for (flags, second) in [("", 0.0), ("--set free", -1.0)] {
        let ran =
            shell.run(&format!("solve M.csv --rhs b.txt --cocktail c.json --json {flags}"), &[]);
        assert_eq!(ran.err.contains("another set"), !flags.is_empty());
        assert!((ran.json(0)["solution"][1].as_f64().unwrap() - second).abs() < 1e-5);
    }
}

#[test]
fn a_dash_is_standard_output() {
    let shell = shell(&[("M.csv", "4,1\n-1,2")]);
    assert!(shell.run("tune M.csv --no-baselines -o -", &[]).json(0)["parameters"].is_object());
    assert_eq!(
        text(
            &shell.run("certify --mu 1 --lipschitz 2 --alpha 0.2 --eta 0.2 -o -", &[]).json(0)["verdict"]
        ),
        "certified"
    );
    shell.run("tune M.csv -o - --certificate -", &[]).says(2, &["standard output"]);
    assert!(!shell.0.path().join("-").exists());
}

#[test]
fn a_fit_with_huge_features_is_told_to_standardise_them() {
    let shell = shell(&[("t.svm", "1 1:3e12 2:3.1e12\n-1 1:3.2e12 2:2.9e12\n1 1:2.8e12 2:3e12")]);
    shell.run("tune t.svm --penalty 0.02", &[]).says(2, &["mu = 0.02", "--standardise"]);
    shell
        .run("tune t.svm --penalty 0.02 --standardise --no-baselines", &[])
        .says(0, &["mu = 0.019"]);
}

#[test]
fn a_set_is_nested_no_deeper_than_its_documents_can_be_read() {
    let (app, nested) = (TestApp::start(""), |depth| {
        (0..depth).fold(
            json!({"type": "box", "size": 2, "lower": 0}),
            |inner, _| json!({"type": "product", "size": 2, "blocks": [inner]}),
        )
    });
    for depth in [33, 62] {
        app.post("/v1/classes", &class(json!({"set": nested(depth)}))).refused(422, "one product");
    }
    app.post(
        "/v1/classes",
        &class(json!({"set": nested(32), "tuning": {"guarantee": "auto", "baselines": false}})),
    )
    .json(201);
    app.shell.run("classes list --server", &[&app.url]).says(0, &["product"]);
}
