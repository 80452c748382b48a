//! Splittings, from a tuning's options to its cocktail, certificate and page.

use serde_json::{Value, json};

use crate::app::{Shell, TestApp, class, number, text};

fn offsets(count: usize, n: usize) -> Vec<Vec<f64>> {
    (0..count)
        .map(|k| (0..n).map(|i| 3.0 * ((7 * k + 3 * i * i + k * i) as f64).sin()).collect())
        .collect()
}

/// Programs in four unknowns with an equality and two more rows, whose last curvature is given.
fn programs(curvature: f64) -> Value {
    json!({
        "type": "program", "offsets": offsets(12, 4),
        "matrix": [[2, 1, 0, 0], [1, 3, 0, 0], [0, 0, 1, 0], [0, 0, 0, curvature]],
        "constraints": [[1, 1, 1, 0], [1, -1, 0, 0], [0, 0, 0, 1]], "lower": [1, -0.5, -1], "upper": [1, 0.5, 1],
    })
}

/// Five hard rows in two unknowns.
fn crowded(soft: f64) -> Value {
    json!({"instances": [{
        "type": "program", "matrix": [[2, 0], [0, 1]], "offsets": offsets(8, 2), "lower": -1, "upper": 1,
        "constraints": [[1, 0], [0, 1], [1, 1], [1, -1], [2, 1]], "soft": soft,
    }]})
}

/// A chain of springs on a box, whose κ is about 6,000.
fn chain() -> Value {
    let entry = |i: usize, j: usize| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)];
    let matrix: Vec<Vec<f64>> = (0..120).map(|i| (0..120).map(|j| entry(i, j)).collect()).collect();
    json!({
        "kind": "minimization", "set": {"type": "box", "lower": -300, "upper": 300},
        "instances": [{"type": "affine", "matrix": matrix, "offsets": offsets(8, 120)}],
    })
}

fn has_warning(cocktail: &Value, code: &str) -> bool {
    cocktail["warnings"].as_array().unwrap().iter().any(|own| own["code"] == code)
}

#[test]
fn programs_get_a_splitting_whose_certificate_binds_its_cocktail() {
    let shell = Shell::new();
    shell.write("class.json", json!({"instances": [programs(1.0)]}));
    shell
        .run("tune class.json -o cocktail.json --certificate proof.json --plot plot.svg", &[])
        .says(
            0,
            &[
                "splitting",
                "times the arithmetic on the held-out",
                "not the count at which a run is solved",
            ],
        );
    assert!(shell.read("plot.svg").contains("<svg"));
    let cocktail: Value = serde_json::from_str(&shell.read("cocktail.json")).unwrap();
    let guarantee = &cocktail["guarantee"];
    assert_eq!((&cocktail["format"], cocktail.get("parameters")), (&json!(3), None));
    assert_eq!((text(&guarantee["type"]), text(&guarantee["measure"])), ("guarded", "residual"));
    let (head_start, c) =
        (number(&cocktail["head_start"]["evaluations"]), number(&guarantee["contraction"]));
    let promise = head_start + 3.0 + (1e-6f64.ln() / c.ln()).ceil();
    assert_eq!(number(&guarantee["evaluations"]), promise);

    let verify = |cocktail: &Value| {
        shell.write("changed.json", cocktail);
        shell.run("verify proof.json --cocktail changed.json", &[])
    };
    verify(&cocktail).says(0, &["claims no more", "not the count at which"]);
    let changes = [
        ("/guarantee/evaluations", json!(promise as u64 - 1), "guarantee.evaluations"),
        ("/guarantee/contraction", json!((1.0 + c) / 2.0), "guarantee.contraction"),
        ("/guarantee/tolerance", json!(1e-7), "guarantee differs"),
        ("/guarantee/measure", json!("distance"), "guarantee differs"),
        ("/head_start/evaluations", json!(head_start as u64 + 1), "head_start.evaluations"),
        ("/head_start/fallback/parameters/alpha", json!(1.9), "fallback.parameters"),
        ("/method", json!("forward"), "method differs"),
        ("/format", json!(2), "is not one"),
    ];
    for (place, value, named) in changes {
        let mut changed = cocktail.clone();
        *changed.pointer_mut(place).unwrap() = value;
        verify(&changed).says(1, &[named]);
    }
}

#[test]
fn dependent_hard_rows_get_no_rate_and_soft_ones_do() {
    let shell = Shell::new();
    let hard = shell.tune(&crowded(0.0), "-o cocktail.json --certificate proof.json");
    let guarantee = &hard["guarantee"];
    assert_eq!((text(&guarantee["type"]), number(&guarantee["contraction"])), ("sublinear", 1.0));
    assert!(guarantee["evaluations"].is_null() && guarantee["rate_per_evaluation"].is_null());
    for command in ["tune class.json", "verify proof.json --cocktail cocktail.json"] {
        shell.run(command, &[]).says(0, &["No linear rate is proved", "Soft rows"]);
    }
    assert_eq!(shell.tune(&crowded(10.0), "")["guarantee"]["type"], "guarded");
}

#[test]
fn method_auto_takes_a_splitting_where_the_forward_report_names_it() {
    let shell = Shell::new();
    let quick = "--no-baselines --budget 40";
    assert!(has_warning(
        &shell.tune(&chain(), &format!("{quick} --guarantee guarded")),
        "try_splitting"
    ));
    let files = "-o cocktail.json --certificate proof.json";
    let cocktail = shell.tune(&chain(), &format!("{quick} --method auto {files}"));
    let guarantee = &cocktail["guarantee"];
    assert_eq!((text(&cocktail["method"]), text(&guarantee["measure"])), ("splitting", "distance"));
    assert!(text(&cocktail["choice"]).contains("method splitting"));
    let [c, spread] = ["contraction", "spread"].map(|name| number(&guarantee[name]));
    let steps = ((1e-6 * (1.0 - c) / 2.0 / spread.sqrt()).ln() / c.ln()).ceil();
    assert_eq!(
        number(&guarantee["evaluations"]),
        number(&cocktail["head_start"]["evaluations"]) + 2.0 + steps
    );
    shell.run("verify proof.json --cocktail cocktail.json", &[]).says(0, &["spread by at most"]);
}

#[test]
fn what_cannot_go_with_a_splitting_is_refused_and_auto_goes_forward() {
    let shell = Shell::new();
    shell.write("affine.json", class(json!({})));
    shell.write("programs.json", json!({"instances": [programs(1.0)]}));
    let conflicts = [
        "--horizon 10",
        "--objective rate",
        "--guarantee theorem",
        "--guarantee lyapunov",
        "--format 2",
        "--scheme unprojected",
        "--scaling jacobi",
        "--assume shape",
        "--acceleration anderson",
        "--noise 0.1",
    ];
    for flags in conflicts {
        let member = &flags[2..flags.find(' ').unwrap()];
        shell
            .run(&format!("tune affine.json --method splitting {flags}"), &[])
            .says(2, &[member, "method forward"]);
        shell.run(&format!("tune programs.json {flags}"), &[]).says(2, &[member]);
    }
    for flags in ["--horizon 10", "--guarantee theorem", "--format 2", "--mu 0.9 --lipschitz 3"] {
        let cocktail = shell.tune(&class(json!({})), &format!("--method auto --budget 20 {flags}"));
        assert!(text(&cocktail["choice"]).contains("method forward, as"), "{cocktail}");
    }
    shell.run("tune programs.json --method forward", &[]).says(2, &["Use method splitting"]);
    let fit =
        json!({"type": "logistic", "features": [[1], [-1]], "labels": [1, 0], "penalty": 0.1});
    shell.write("fit.json", json!({"instances": [fit]}));
    shell.run("tune fit.json --method splitting", &[]).says(2, &["needs affine instances"]);
}

#[test]
fn the_service_serves_a_splitting_until_a_later_program_leaves_its_guarantee() {
    let app = TestApp::start("");
    let posted =
        app.post("/v1/classes", &json!({"name": "a", "instances": [programs(1.0)]})).json(201);
    assert_eq!(posted["tuning"]["options"]["method"], "splitting");
    let cocktail = app.get("/v1/classes/a/cocktail?method=splitting").json(200);
    assert_eq!(cocktail, posted["cocktail"]);
    let described = app.get("/openapi.json").json(200);
    let method = text(
        &described["components"]["schemas"]["SplittingRecipe"]["properties"]["method"]["$ref"],
    );
    assert_eq!(described.pointer(&method[1..]).unwrap()["enum"], json!(["forward", "splitting"]));
    app.get("/v1/certify?class=a&alpha=1").refused(422, "as contraction");
    app.get("/v1/classes/a/cocktail?method=forward").refused(404, "method=splitting");
    app.get("/v1/classes/a/cocktail?format=2").refused(422, "has format 3");
    app.shell.write("cocktail.json", &cocktail);
    app.shell.write(
        "proof.json",
        app.get(&format!("/v1/tunings/{}/certificate", text(&cocktail["tuning"]))).text,
    );
    app.shell.run("verify proof.json --cocktail cocktail.json", &[]).says(0, &["claims no more"]);
    app.shell.run("classes show a --server", &[&app.url]).says(0, &["programs", "head start"]);
    for (path, words) in [
        ("/", "splitting"),
        ("/classes/a", "not the count at which a run is solved"),
        ("/classes/a", "constraints=A"),
    ] {
        let page = app.get(path);
        assert!(
            page.status == 200 && page.text.contains(words) && !page.text.contains("= inf"),
            "{page:?}"
        );
    }

    let mut opened = programs(1.0);
    let mut uppers = vec![json!([1, 0.5, 1]); 12];
    uppers[11] = json!([2, 0.5, 1]);
    opened["upper"] = uppers.into();
    for (later, status) in [
        (programs(1.01), 200),
        (programs(1e-4), 409),
        (opened, 409),
        (crowded(0.0)["instances"][0].clone(), 409),
    ] {
        let added = app.post("/v1/classes/a/instances", &json!([later])).json(201);
        assert_eq!(app.get("/v1/classes/a/cocktail").status, status, "{later}");
        for item in added["items"].as_array().unwrap() {
            assert_eq!(
                app.delete(&format!("/v1/classes/a/instances/{}", text(&item["id"]))).status,
                204
            );
        }
    }
    app.post("/v1/classes/a/instances", &json!([programs(1e-4)])).json(201);
    let again = app.post("/v1/classes/a/tunings", &json!({})).json(201);
    assert_eq!(app.get("/v1/classes/a/cocktail").json(200)["tuning"], again["id"]);
}

#[test]
fn a_later_splitting_is_not_handed_to_a_job_that_did_not_ask_for_it() {
    let app = TestApp::start("");
    let first = app.post("/v1/classes", &class(json!({"set": {"type": "orthant"}}))).json(201);
    let later = app.post("/v1/classes/a/tunings", &json!({"method": "splitting"})).json(201);
    let served = |query: &str| {
        app.get(&format!("/v1/classes/a/cocktail{query}")).json(200)["tuning"].clone()
    };
    for query in ["", "?guarantee=auto", "?method=forward"] {
        assert_eq!(served(query), first["tuning"]["id"]);
    }
    assert_eq!(served("?method=splitting"), later["id"]);
    let fit =
        json!({"type": "logistic", "features": [[1, 0], [-1, 1]], "labels": [1, 0], "penalty": 1});
    app.post("/v1/classes/a/instances", &json!([fit])).json(201);
    app.get("/v1/classes/a/cocktail?method=splitting").refused(409, "stale");
    app.post("/v1/classes/a/tunings", &json!({"method": "splitting"})).refused(422, "needs affine");
}
