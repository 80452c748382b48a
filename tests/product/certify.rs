use serde_json::json;

use crate::app::{Shell, TestApp, number};

#[test]
fn every_tuple_gets_a_verdict() {
    let app = TestApp::start("");
    let ask = |query: &str| app.get(&format!("/v1/certify?mu=0.1&lipschitz=1&{query}")).json(200);
    let example = "alpha=0.25&eta=0.25&beta=0.0015625&gamma=0.0015625&tau=0.0015625";
    let by_lemma = ask(&format!("{example}&method=theorem-3.4"));
    assert!(
        by_lemma["guarantee"]["source"] == "theorem-3.5"
            && (number(&by_lemma["guarantee"]["rate"]) - 0.992_224_329_299_311_3).abs() < 1e-12
    );
    let lowest = ask(example);
    assert!(
        lowest["guarantee"]["source"] == "lyapunov"
            && number(&lowest["guarantee"]["rate"]) >= number(&lowest["witness"]["rate"])
    );

    let refused = ask("alpha=0.5&tau=0.4&method=theorem");
    assert!(
        refused["verdict"] == "unknown"
            && refused["reason"].is_string()
            && refused["certificate"].is_null()
    );
    let nearest =
        json!({"mu": 0.1, "lipschitz": 1, "method": "theorem", "parameters": refused["nearest"]});
    assert_eq!(app.post("/v1/certify", &nearest).json(200)["verdict"], "certified");
    assert_eq!(
        ask("alpha=0.25&eta=0.25&constrained=true&method=theorem-3.3")["verdict"],
        "unknown"
    );
    for wild in ["alpha=1", "alpha=-0.1", "alpha=1e308&beta=-1e308&eta=1e308"] {
        assert_eq!(ask(wild)["verdict"], "diverges", "{wild}");
    }

    app.get("/v1/certify?mu=0.1&lipschitz=1&alpah=1").refused(422, "Did you mean alpha?");
    app.get("/v1/certify?mu=0.1&lipschitz=1&alpha=nan").refused(422, "finite");
    app.post("/v1/certify", &json!({"mu": 0.1, "parameters": {}}))
        .refused(422, "lipschitz is missing");
    app.post("/v1/certify", &json!({"class": "none"})).refused(404, "no class");
}

#[test]
fn certificates_travel_and_damaged_ones_are_refused() {
    let shell = Shell::new();
    shell.run("certify --mu 0.1 --lipschitz 1 --alpha 0.5 --tau 0.4 --constrained --certificate proof.json -o answer.json", &[]).says(0, &["certified", "lyapunov"]);
    shell.run("certify --mu 0.1 --lipschitz 1 --alpha 2", &[]).says(1, &["diverges"]);
    shell.run("certify --mu 2 --lipschitz 1", &[]).says(2, &["swapped"]);
    shell
        .run("certify --mu 0.1234564 --lipschitz 1.9999996 --alpha 0.2 --eta 0.2", &[])
        .says(0, &["mu ≥ 0.123457 and L ≤ 1.99999"]);
    for file in ["proof.json", "answer.json"] {
        shell.run("verify", &[file]).says(0, &["with any convex set or term"]);
    }
    let proof = shell.read("proof.json");
    let damaged = [
        proof.replace("\"mu\":0.1", "\"mu\":0.01"),
        proof.replace("\"format\":2", "\"format\":3"),
        proof[..200].into(),
        format!("[{}]", "1,".repeat(5_000_000)),
        "[".repeat(100_000),
    ];
    for text in damaged {
        shell.write("bad.json", text);
        shell.run("verify bad.json", &[]).says(1, &["refused"]);
    }
}

#[test]
fn a_contraction_takes_the_place_of_mu_and_lipschitz() {
    let app = TestApp::start("");
    let asked = json!({"contraction": 0.9, "parameters": {"alpha": 1.6}});
    let answer = app.post("/v1/certify", &asked).json(200);
    assert_eq!(answer, app.get("/v1/certify?contraction=0.9&alpha=1.6").json(200));
    assert!((0.8464..0.848).contains(&number(&answer["guarantee"]["rate"])), "{answer}");
    app.shell.write("answer.json", &answer);
    app.shell.run("verify answer.json", &[]).says(0, &["contraction of at most 0.9"]);
    let page = app.get("/certify?contraction=0.9&alpha=1.6&kind=monotone&scheme=five");
    assert!(page.status == 200 && page.text.contains("Certified"), "{page:?}");
    assert_eq!(app.get("/v1/certify?contraction=0.9&alpha=2.2").json(200)["verdict"], "diverges");
    app.get("/v1/certify?contraction=1&alpha=1").refused(422, "no tuple has a linear rate");
    for other in ["mu=0.1", "constrained=true", "noise=1", "method=theorem", "format=2"] {
        app.get(&format!("/v1/certify?contraction=0.9&alpha=1&{other}"))
            .refused(422, "cannot go with contraction");
    }
}
