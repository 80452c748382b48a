//! What users stored with earlier releases must open, whole. The files in `tests/stored` are never edited.

use serde_json::json;
use sqlx::{Connection, Executor};

use crate::app::{Shell, TestApp, example, text};

fn stored(name: &str) -> String {
    format!("{}/tests/stored/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn certificates_and_cocktails_of_format_1_still_work() {
    let shell = Shell::new();
    for guarantee in ["theorem", "lyapunov", "guarded"] {
        shell
            .run("verify", &[&stored(&format!("1-{guarantee}-certificate.json"))])
            .says(0, &[guarantee]);
        shell
            .run(
                "solve",
                &[
                    &example("auction.json"),
                    "--cocktail",
                    &stored(&format!("1-{guarantee}-cocktail.json")),
                ],
            )
            .says(0, &["converged"]);
    }
    shell.run("verify", &[&stored("1-nine-certificate.json")]).says(0, &["t9"]);
}

#[test]
fn a_database_of_schema_1_still_works() {
    let (shell, dump) = (Shell::new(), std::fs::read_to_string(stored("1-database.sql")).unwrap());
    let url = format!("sqlite://{}/test.db?mode=rwc", shell.0.path().display());
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let mut connection = sqlx::SqliteConnection::connect(&url).await.unwrap();
        connection.execute("PRAGMA foreign_keys = OFF").await.unwrap();
        sqlx::raw_sql(sqlx::AssertSqlSafe(dump)).execute(&mut connection).await.unwrap();
        connection.close().await.unwrap();
    });
    let app = TestApp::start_in(shell, "");
    let auction =
        serde_json::from_str(&std::fs::read_to_string(example("auction.json")).unwrap()).unwrap();
    let repeated = app.post("/v1/classes", &auction).json(200);
    assert_eq!(
        (&repeated["instance_count"], &repeated["cocktail"]["guarantee"]["evaluations"]),
        (&json!(1), &json!(414))
    );
    assert_eq!(
        app.post("/v1/classes/auction/tunings", &json!({"baselines": false})).json(201)["status"],
        "succeeded"
    );
    let trials = app.get("/v1/classes/private").json(200)["tuning"].clone();
    assert_eq!(trials["progress"]["best"], 7.0);
    app.post(&format!("/v1/tunings/{}/trials", text(&trials["id"])), &json!({})).json(201);
}

#[test]
fn a_stored_certificate_proves_its_own_cocktail_and_no_other() {
    let shell = Shell::new();
    let names =
        ["1-guarded", "1-theorem", "2-guarded", "2-horizon", "2-scaling-fixed", "2-schedule"];
    for (proof, cocktail) in names.into_iter().flat_map(|one| names.map(|other| (one, other))) {
        let files = [format!("{proof}-certificate.json"), format!("{cocktail}-cocktail.json")]
            .map(|own| stored(&own));
        let ran = shell.run("verify", &[&files[0], "--cocktail", &files[1]]);
        if proof == cocktail { ran.says(0, &["claims no more"]) } else { ran.says(1, &["differs"]) }
    }
}
