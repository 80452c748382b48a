use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, example, number, rotation, text};

#[test]
fn a_matrix_file_leads_to_a_cocktail_a_plot_and_a_solution() {
    let (shell, matrix, rhs) = (Shell::new(), example("flow.mtx"), example("inflow.txt"));
    shell
        .run("tune --guarantee guarded -o c.json --plot c.svg", &[&matrix])
        .says(0, &["12 x 12", "kappa", "class flow", "extragradient", "under its guard"]);
    assert!(
        shell.read("c.svg").starts_with("<svg") && shell.read("c.svg").contains("certified bound")
    );
    let solved = shell.run("solve --cocktail c.json --json", &[&matrix, "--rhs", &rhs]).json(0);
    let z: Vec<f64> = solved["solution"].as_array().unwrap().iter().map(number).collect();
    assert!(
        (2.25 * z[0] - 0.5 * z[1] - 1.5).abs() <= 5.0 * number(&solved["error_bound"])
            && number(&solved["error_bound"]) < 1e-5
    );
    assert!(solved["tripped"] == false && solved["constants"] == "verified");

    shell.run("solve --cocktail c.json", &[&matrix]).says(2, &["offset"]);
    shell
        .run("solve --cocktail c.json --set orthant", &[&matrix, "--rhs", &rhs])
        .says(2, &["does not cover", "--force"]);
    shell
        .run("solve --cocktail c.json --max-evaluations 3", &[&matrix, "--rhs", &rhs])
        .says(1, &["not reached", "solution"]);
    shell.write("newer.json", shell.read("c.json").replace("\"format\": 2", "\"format\": 4"));
    shell.run("solve --cocktail newer.json", &[&matrix, "--rhs", &rhs]).says(2, &["Upgrade"]);
    shell.run("tune missing.mtx", &[]).says(2, &["missing.mtx cannot be opened"]);
    shell.run("tune", &[&example("exams.csv")]).says(2, &["--label"]);
}

#[test]
fn solve_says_what_the_guarantee_does_not_cover_and_what_doubles_cannot_reach() {
    let shell = Shell::new();
    let diagonal =
        |a: f64, b: f64| json!({"type": "affine", "matrix": [[a, 0], [0, b]], "offset": [1, 1]});
    shell.tune(
        &class(json!({"mu": 1, "lipschitz": 2.5, "instances": [diagonal(1.0, 2.0)]})),
        "--guarantee guarded -o bold.json",
    );
    shell.tune(
        &class(json!({"kind": "minimization", "instances": [diagonal(1.0, 1e-6)]})),
        "--guarantee guarded --budget 1 -o convex.json",
    );
    shell.run("tune --mu 1e-10 --lipschitz 1 -o edge.json", &[]).says(0, &[]);
    let solve = |instance, flags: &str| {
        shell.write("one.json", instance);
        shell.run(&format!("solve one.json --cocktail {flags}"), &[])
    };
    assert_eq!(solve(rotation(1.0), "bold.json --json").json(0)["tripped"], true);
    solve(rotation(0.5), "bold.json").says(2, &["does not cover", "mu = 0.5"]);
    assert_eq!(solve(rotation(0.5), "bold.json --json --force").json(0)["covered"], false);
    solve(rotation(0.1), "convex.json").says(2, &["not symmetric"]);
    solve(diagonal(1.000_000_001_5, 1e-10), "edge.json").says(2, &["does not cover"]);
    let mut mixed: serde_json::Value = serde_json::from_str(&shell.read("convex.json")).unwrap();
    mixed["guard"]["fallback"] = json!({"scheme": "nine", "parameters": {"t4": 1}});
    shell.write("mixed.json", mixed);
    solve(diagonal(1.0, 1.0), "mixed.json --set orthant --force").says(2, &["cannot run on a set"]);
    let stuck = solve(diagonal(1.0, 1e-6), "convex.json --tolerance 1e-12 --json").json(1);
    assert!(
        stuck["stopped"] == "precision"
            && (number(&stuck["solution"][1]) + 1e6).abs() <= number(&stuck["error_bound"])
    );
}

#[test]
fn the_commands_work_against_a_service() {
    let app = TestApp::start("--token secret");
    let run = |words: &str, paths: &[&str]| {
        app.shell.run(&format!("{words} --server {} --token secret", app.url), paths)
    };
    let (matrix, flags) = (example("flow.mtx"), "tune --json --no-baselines --lower -1 --upper 1");
    let (remote, local) = (
        run(&format!("{flags} --certificate proof.json"), &[&matrix]).json(0),
        app.shell.run(flags, &[&matrix]).json(0),
    );
    assert!(
        remote["parameters"] == local["parameters"] && remote["guarantee"]["constrained"] == true
    );
    run("classes list", &[]).says(0, &["flow", "succeeded"]);
    assert_eq!(run("classes add flow --json", &[&matrix]).json(0)["instance_count"], 2);
    run("classes add flow --negate", &[&matrix]).says(2, &["flow.mtx is not strongly monotone"]);
    run("classes show flow", &[]).says(0, &["2 instances", "alpha"]);
    run("certify --class flow --alpha 0.1 --eta 0.1", &[]).says(0, &["verified"]);

    let started = run("tunings start flow --guarantee guarded --json", &[]).json(0);
    run("tunings follow", &[text(&started["id"])]).says(0, &["succeeded", "fallback"]);
    let trials = run("tunings start flow --objective external --json", &[]).json(0);
    run("tunings cancel", &[text(&trials["id"])]).says(0, &["cancelled"]);
    run("tunings follow", &[text(&trials["id"])]).says(1, &["cancelled"]);
    assert_eq!(run("tunings list flow --json", &[]).json(0)["items"].as_array().unwrap().len(), 3);

    run("classes delete flow", &[]).says(0, &["deleted"]);
    run("classes show", &["../flow"]).says(2, &["no class"]);
    app.shell.run(&format!("classes list --server {}", app.url), &[]).says(2, &["token"]);
    app.shell
        .run(&format!("health --bind {}", app.url.trim_start_matches("http://")), &[])
        .says(0, &["ready"]);
    app.shell.run("completions bash", &[]).says(0, &["--guarantee", "lyapunov"]);
}

#[test]
fn solve_takes_many_offsets_at_once() {
    let shell = Shell::new();
    shell.write("m.csv", "2,1\n-1,2\n");
    shell.write("q.csv", "-2,1\n-3,-1\n1,1\n");
    shell
        .run("tune m.csv --offsets q.csv --set orthant --guarantee auto -o c.json", &[])
        .says(0, &[]);
    let solved = shell.run("solve m.csv --offsets q.csv --cocktail c.json --json", &[]).json(0);
    for (k, exact) in [[1.0, 0.0], [1.0, 1.0], [0.0, 0.0]].into_iter().enumerate() {
        let off = [0, 1].map(|i| number(&solved["solutions"][k][i]) - exact[i]);
        assert!(
            off[0].hypot(off[1]) <= number(&solved["error_bounds"][k])
                && number(&solved["error_bounds"][k]) < 1e-5
        );
        assert_eq!(solved["converged"][k], true, "row {k}");
    }
    shell
        .run("solve m.csv --offsets q.csv --cocktail c.json --max-evaluations 1", &[])
        .says(1, &["--instance 0"]);
    shell.write("stiff.csv", "20,1\n-1,2\n");
    shell
        .run("solve stiff.csv --offsets q.csv --cocktail c.json", &[])
        .says(2, &["does not cover", "--force"]);
}

#[test]
fn a_row_does_not_depend_on_the_instances_beside_it() {
    let shell = Shell::new();
    let shared = json!({"type": "affine", "matrix": [[2.1, 0.3], [0.3, 70.7]], "offsets": [[1, 2], [3, -1]]});
    let own = json!({"type": "affine", "matrix": [[2.3, 0.1], [0.1, 69.1]], "offset": [1, 1]});
    let stiff = json!({"type": "affine", "matrix": [[2, 9], [9, 70]], "offset": [1, 1]});
    let class = |instances: &[&Value]| json!({"name": "mixed", "instances": instances});
    shell.tune(&class(&[&shared, &own]), "--guarantee auto --scaling jacobi -o c.json");
    let solve = |instances: &[&Value]| {
        shell.write("rows.json", class(instances).to_string());
        shell.run("solve rows.json --cocktail c.json --json", &[])
    };
    let [all, first, last] = [&[&own, &shared, &own][..], &[&shared], &[&own, &own]]
        .map(|instances| solve(instances).json(0));
    let [mixed, shared_alone, own_alone] =
        [&all, &first, &last].map(|run| run["solutions"].as_array().unwrap());
    assert_eq!(
        (&mixed[1..3], &mixed[0], &mixed[3]),
        (&shared_alone[..], &own_alone[0], &own_alone[1])
    );
    assert_eq!(all["constants"], "verified");
    solve(&[&shared, &own, &stiff]).says(2, &["begin at 2", "row 1"]);
}
