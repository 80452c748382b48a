//! Scheme `unprojected`, shapes, and which cocktail is served.

use serde_json::{Value, json};

use crate::app::{Shell, TestApp, generated, number, rotation, text};

/// Diffusion with some convection, on `n` points.
fn flow(n: usize, drift: f64) -> Value {
    let entry = |i: usize, j: usize| match j as i64 - i as i64 {
        0 => 2.05,
        -1 => -1.0 - drift,
        1 => -1.0 + drift,
        _ => 0.0,
    };
    let matrix: Vec<Vec<f64>> = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
    json!({"type": "affine", "matrix": matrix, "offset": (0..n).map(|i| (i as f64).sin()).collect::<Vec<_>>()})
}

fn flows(tuning: Value) -> Value {
    json!({"name": "a", "set": {"type": "orthant"}, "instances": [flow(20, 0.05)], "tuning": tuning})
}

fn promise(cocktail: &Value) -> f64 {
    number(&cocktail["guarantee"]["evaluations"])
}

#[test]
fn the_promise_for_minimization_on_any_set_beats_the_textbooks() {
    let shell = Shell::new();
    let textbook = (1e12f64.ln() + 1e6f64.ln_1p()) / -(-1e-3f64).ln_1p();
    for (sigma, most) in [(1e-2, 1.03 * 171.0), (1e-5, 1.03 * 6864.0), (1e-6, 0.62 * textbook)] {
        let flags = "--lipschitz 1 --kind minimization --set orthant --scheme unprojected --json";
        let cocktail =
            shell.run(&format!("tune --mu {sigma} {flags} --certificate proof.json"), &[]).json(0);
        assert!(promise(&cocktail) <= most, "{cocktail}");
        assert_eq!(
            (&cocktail["format"], &cocktail["guarantee"]["term"]),
            (&json!(2), &json!("convex"))
        );
        assert_eq!(
            promise(&shell.run("verify proof.json --json", &[]).json(0)),
            promise(&cocktail)
        );
    }
}

#[test]
fn max_slowdown_compares_promises_and_every_baseline_shows_its_own() {
    let shell = Shell::new();
    let class = json!({"kind": "minimization", "set": {"type": "orthant"}, "instances": generated("quadratic", 1, 100.0)});
    let least =
        promise(&shell.tune(&class, "--scheme unprojected --objective rate --no-baselines"));
    let fitted = shell.tune(&class, "--scheme unprojected --max-slowdown 1.3");
    assert!((least..=1.3 * least).contains(&promise(&fitted)), "{fitted}");
    let baseline = |method: &str| {
        fitted["baselines"].as_array().unwrap().iter().find(|one| one["method"] == method).unwrap()
    };
    let (fista, triple) = (baseline("fista"), baseline("triple-momentum"));
    assert!(number(&triple["promise"]) <= 1.01 * least && number(&fista["promise"]) > 1.2 * least);
    assert!(number(&fitted["training"]["mean_evaluations"]) <= number(&triple["mean_evaluations"]));

    let guarded = shell.tune(&class, "--guarantee guarded --no-baselines -o guarded.json");
    assert_eq!(
        (&guarded["scheme"], &guarded["guard"]["fallback"]["scheme"]),
        (&json!("five"), &json!("unprojected"))
    );
    shell.run("solve class.json --instance 0 --cocktail guarded.json", &[]).says(0, &["converged"]);
}

#[test]
fn a_shape_promises_less_and_solve_checks_it() {
    let (shell, class) = (Shell::new(), flows(json!({"baselines": false})));
    let plain = shell.tune(&class, "--guarantee lyapunov --objective rate");
    let shaped = shell.tune(&class, "--assume shape --objective rate -o shaped.json");
    assert!(plain["guarantee"]["shape"].is_null() && promise(&shaped) < promise(&plain) / 5.0);
    let guarded = shell.tune(&class, "--assume shape --guarantee guarded");
    assert_eq!(guarded["guard"]["fallback"]["guarantee"]["shape"], shaped["guarantee"]["shape"]);

    // The second has the same μ and nearly the same L, and is far more skew.
    for (drift, status, words) in [(0.051, 0, "converged"), (0.3, 2, "breaks the cut")] {
        shell.write("other.json", flow(20, drift));
        shell
            .run("solve other.json --set orthant --cocktail shaped.json", &[])
            .says(status, &[words]);
    }
    let cocktail = cocktail_solve::Cocktail::from_json(&shell.read("shaped.json")).unwrap();
    let function = || cocktail_solve::Problem::from_fn(vec![1.0], |x, out| out[0] = x[0] - 3.0);
    let solve = |problem| cocktail_solve::solve(&cocktail, &problem, Default::default());
    assert!(solve(function()).unwrap_err().to_string().contains("assume_shape"));
    assert!(solve(function().assume_shape()).unwrap().converged);
}

#[test]
fn a_shape_never_promises_more_than_the_constants() {
    let shell = Shell::new();
    let class = json!({"set": {"type": "orthant"}, "instances": [rotation(1.0)], "tuning": {"objective": "rate", "baselines": false}});
    let [plain, shaped] =
        ["--guarantee lyapunov", "--assume shape"].map(|flags| promise(&shell.tune(&class, flags)));
    assert!(shaped <= plain, "{shaped} > {plain}");
}

#[test]
fn no_tuning_replaces_a_cocktail_that_was_asked_for_otherwise() {
    let (app, path) = (TestApp::start(""), "/v1/classes/a/cocktail");
    let quick = |mut options: Value| {
        (options["guarantee"], options["baselines"], options["budget"]) =
            (json!("guarded"), json!(false), json!(40));
        options
    };
    let first = app.post("/v1/classes", &flows(quick(json!({})))).json(201)["cocktail"].clone();
    for (options, query) in [
        (json!({"horizon": 30}), "horizon=30"),
        (json!({"tolerance": 0.01}), "tolerance=0.01"),
        (json!({"scaling": "jacobi"}), "scaling=jacobi"),
        (json!({"assume": "shape"}), "assume=shape"),
    ] {
        app.get(&format!("{path}?{query}")).refused(404, "no cocktail");
        let other = app.post("/v1/classes/a/tunings", &quick(options)).json(201);
        assert_eq!(app.get(&format!("{path}?{query}")).json(200)["tuning"], other["id"]);
        for query in ["", "?guarantee=guarded&scheme=five", "?format=2"] {
            assert_eq!(app.get(&format!("{path}{query}")).json(200)["tuning"], first["tuning"]);
        }
    }
    app.get(&format!("{path}?format=1")).refused(422, "format");
}

#[test]
fn an_instance_outside_the_shape_makes_the_cocktail_stale_even_if_it_came_while_tuning() {
    let (app, path) = (TestApp::start("--workers 0"), "/v1/classes/a/cocktail");
    let options = json!({"assume": "shape", "objective": "rate", "baselines": false});
    let posted = app.post("/v1/classes?wait=0", &flows(options.clone())).json(202);
    let added =
        app.post("/v1/classes/a/instances", &json!([flow(20, 0.051), flow(20, 0.3)])).json(201);
    assert_eq!((&added["mu"], &added["lipschitz"]), (&posted["mu"], &posted["lipschitz"]));
    let app = app.restart("");
    let tuning =
        app.get(&format!("/v1/tunings/{}?wait=120", text(&posted["tuning"]["id"]))).json(200);
    assert_eq!(tuning["cocktail"]["stale"], true);
    app.get(path).refused(409, "stale");
    app.delete(&format!("/v1/classes/a/instances/{}", text(&added["items"][1]["id"])));
    let narrow = app.get(path).json(200);

    let asked = json!({"class": "a", "assume": "shape", "parameters": narrow["parameters"]});
    let answer = app.post("/v1/certify", &asked).json(200);
    assert!(answer["guarantee"]["shape"].is_array() && promise(&answer) < 1.2 * promise(&narrow));

    app.post("/v1/classes/a/instances", &json!([flow(20, 0.3)])).json(201);
    let retuned = app.post("/v1/classes/a/tunings?wait=120", &options).json(201);
    assert_eq!(app.get(path).json(200)["tuning"], retuned["id"]);
}

#[test]
fn bad_input_gets_its_cause_and_remedy() {
    let app = TestApp::start("");
    let many: Vec<_> = (1..=15).map(|a| [a, 0, 0, 0]).collect();
    for (members, words) in [
        (
            json!({"scheme": "unprojected", "parameters": {"alpha": 1, "eta": 0.5}}),
            "Set it to 0, or use scheme five",
        ),
        (json!({"scheme": "unprojected", "format": 1}), "Leave it out"),
        (json!({"assume": "shape"}), "Give a class"),
        (json!({"shape": [[-2, 1, 0, 0]]}), "no operator"),
        (json!({"shape": many}), "at most 14"),
    ] {
        let mut body = json!({"mu": 0.1, "lipschitz": 1});
        body.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
        app.post("/v1/certify", &body).refused(422, words);
    }
    let fits = json!({"name": "fits", "instances": generated("logistic", 1, 10.0), "tuning": {"assume": "shape"}});
    app.post("/v1/classes", &fits).refused(422, "has a logistic instance");
    let bare = json!({"name": "bare", "mu": 0.1, "lipschitz": 1, "tuning": false});
    app.post("/v1/classes", &bare).json(201);
    app.post("/v1/classes/bare/tunings", &json!({"assume": "shape"})).refused(422, "has none");
    app.post("/v1/certify", &json!({"class": "bare", "assume": "shape"})).refused(422, "has none");
    app.post("/v1/classes/bare/tunings", &json!({"scheme": "unprojected", "guarantee": "theorem"}))
        .refused(422, "Use guarantee lyapunov");
}
