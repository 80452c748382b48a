use serde_json::{Value, json};

use crate::app::{Reply, TestApp, number, text};

fn start(app: &TestApp, options: Value) -> String {
    let class = json!({"name": "private", "mu": 0.05, "lipschitz": 1, "tuning": options});
    format!("/v1/tunings/{}", text(&app.post("/v1/classes", &class).json(202)["tuning"]["id"]))
}

fn ask(app: &TestApp, tuning: &str) -> Reply {
    app.send("POST", &format!("{tuning}/trials"), &[], "")
}

fn tell(app: &TestApp, tuning: &str, trial: &Value, result: &str) -> Reply {
    app.send("PUT", &format!("{tuning}/trials/{}", text(&trial["id"])), &[], result)
}

#[test]
fn trials_survive_a_restart_and_failures() {
    for guarantee in ["theorem", "lyapunov", "guarded"] {
        let mut app = TestApp::start("--workers 0");
        let tuning =
            start(&app, json!({"objective": "external", "guarantee": guarantee, "budget": 30}));
        let (mut best, mut count) = ((f64::INFINITY, Value::Null), 0);
        while let Some(trial) = Some(ask(&app, &tuning))
            .filter(|reply| reply.status != 204)
            .map(|reply| reply.json(201))
        {
            assert!(
                trial["guarantee"]["type"] == guarantee
                    && trial["guard"].is_null() != (guarantee == "guarded")
            );
            count += 1;
            app = if count == 7 { app.restart("--workers 0") } else { app };
            let value = (number(&trial["parameters"]["alpha"]) - 0.55).abs() - 5.0;
            let result = match count % 9 {
                2 => r#"{"failed": true}"#.to_owned(),
                3 => r#"{"value": NaN}"#.to_owned(),
                _ => json!({"value": value}).to_string(),
            };
            if tell(&app, &tuning, &trial, &result).json(200)["failed"] == false && value < best.0 {
                best = (value, trial["parameters"].clone());
            }
            tell(&app, &tuning, &trial, &result).json(200);
            tell(&app, &tuning, &trial, r#"{"value": 9}"#).refused(409, "stands");
        }
        let cocktail = app.get("/v1/classes/private/cocktail").json(200);
        assert_eq!(
            (count, number(&cocktail["best_value"]), &cocktail["parameters"]),
            (30, best.0, &best.1)
        );
        assert!(
            best.0 < -4.95
                && cocktail["training"].is_null()
                && cocktail["guarantee"]["constants"] == "assumed",
            "{cocktail}"
        );
    }
}

#[test]
fn workers_share_a_round_and_a_lost_trial_comes_again() {
    let app = TestApp::start("");
    let tuning = start(&app, json!({"objective": "external", "budget": 3, "trial_timeout": 3}));
    let trials: Vec<Value> = (0..3).map(|_| ask(&app, &tuning).json(201)).collect();
    assert!(
        trials[0]["parameters"] != trials[1]["parameters"]
            && trials[1]["parameters"] != trials[2]["parameters"]
    );
    let waiting = ask(&app, &tuning);
    assert!(waiting.status == 429 && waiting.headers.contains_key("retry-after"));
    trials[1..]
        .iter()
        .for_each(|trial| drop(tell(&app, &tuning, trial, r#"{"failed": true}"#).json(200)));
    app.get(&format!("{tuning}?wait=3.1"));
    assert_eq!(ask(&app, &tuning).json(201)["parameters"], trials[0]["parameters"]);
    tell(&app, &tuning, &trials[0], "{}").refused(422, "failed");
    tell(&app, &tuning, &trials[0], r#"{"failed": true}"#).json(200);
    assert_eq!(app.get(&tuning).json(200)["status"], "failed");
}

#[test]
fn a_lease_holds_a_trial_only_while_it_is_renewed() {
    let app = TestApp::start("");
    let tuning = start(&app, json!({"objective": "external", "budget": 2, "trial_timeout": 100}));
    let [kept, lost] = [(); 2]
        .map(|()| app.send("POST", &format!("{tuning}/trials?lease=0.5"), &[], "").json(201));
    let renew = |trial: &Value| {
        app.send("PUT", &format!("{tuning}/trials/{}/lease?lease=1e6", text(&trial["id"])), &[], "")
    };
    let (renewed, again) = (renew(&kept).json(200), renew(&kept).json(200));
    assert!(
        renewed == again && text(&renewed["expires_at"]) > text(&kept["expires_at"]),
        "trial_timeout ends it"
    );
    app.get(&format!("{tuning}?wait=0.6"));
    let listed = app.get(&format!("{tuning}/trials")).json(200);
    assert_eq!([0, 1].map(|k| text(&listed["items"][k]["status"])), ["running", "expired"]);
    assert_eq!(ask(&app, &tuning).json(201)["id"], lost["id"]);
    tell(&app, &tuning, &kept, r#"{"value": 1}"#).json(200);
    renew(&kept).refused(409, "not running");
    app.send("POST", &format!("{tuning}/trials?lease=0"), &[], "").refused(422, "lease");
}

#[test]
fn eight_workers_have_a_trial_each_to_the_end() {
    for guarantee in ["theorem", "lyapunov", "guarded"] {
        let app = TestApp::start("--workers 0");
        let tuning =
            start(&app, json!({"objective": "external", "guarantee": guarantee, "budget": 64}));
        for _ in 0..8 {
            for trial in [(); 8].map(|()| ask(&app, &tuning).json(201)) {
                let value = (number(&trial["parameters"]["alpha"]) - 0.55).abs();
                tell(&app, &tuning, &trial, &json!({"value": value}).to_string()).json(200);
            }
        }
        assert_eq!(ask(&app, &tuning).status, 204);
    }
}

#[test]
fn the_winner_is_the_best_of_the_search_that_was_run_on_fresh_draws() {
    let app = TestApp::start("--workers 0");
    let options = json!({"objective": "external", "horizon": 2, "budget": 20});
    let class = json!({"name": "noisy", "kind": "minimization", "mu": 0.05, "lipschitz": 1, "noise": 1, "tuning": options});
    let tuning =
        format!("/v1/tunings/{}", text(&app.post("/v1/classes", &class).json(202)["tuning"]["id"]));
    let report = |trial: &Value, value: f64| {
        tell(&app, &tuning, trial, &json!({"value": value}).to_string()).json(200)
    };
    let (late, mut seen) = (ask(&app, &tuning).json(201), Vec::new());
    for number in 2..=20 {
        let trial = ask(&app, &tuning).json(201);
        let is_repeat = trial["seed"] != late["seed"];
        assert_eq!(
            (is_repeat, seen.contains(&trial["schedule"])),
            (number > 17, number > 17),
            "{number}"
        );
        report(&trial, if is_repeat { 0.5 } else { f64::from(number) });
        seen.push(trial["schedule"].clone());
    }
    report(&late, 1.0);
    let cocktail = app.get("/v1/classes/noisy/cocktail").json(200);
    assert_eq!(cocktail["schedule"], seen[0]);
    assert_eq!([&cocktail["best_value"], &cocktail["fresh_value"]].map(number), [2.0, 0.5]);
}
