use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::json;

use crate::app::{TestApp, class, rotation};

#[test]
fn each_limit_names_its_flag() {
    let app = TestApp::start(
        "--workers 0 --max-body-mib 1 --max-dimension 5000 --max-nonzeros 8 --max-instances 3 --max-queue 1 --max-tuning-mib 1",
    );
    let sparse = |size: u64| json!({"type": "affine", "matrix": {"shape": [size, size], "rows": [], "cols": [], "values": []}});
    let cases = [
        (json!([sparse(u64::MAX)]), "--max-dimension"),
        (
            json!([{"type": "saddle", "coupling": sparse(2500)["matrix"], "x_curvature": 1, "y_curvature": 1}]),
            "--max-tuning-mib",
        ),
        (
            json!([{"type": "affine", "matrix": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}]),
            "--max-nonzeros",
        ),
        (json!(vec![rotation(1.0); 4]), "--max-instances"),
        (
            json!([{"type": "generated", "family": "quadratic", "dimension": u64::MAX}]),
            "--max-generated",
        ),
        (json!(vec![rotation(1.0); 40_000]), "--max-body-mib"),
    ];
    for (instances, flag) in cases {
        app.post("/v1/classes", &class(json!({"instances": instances}))).refused(413, flag);
    }
    app.post("/v1/classes?wait=0", &class(json!({}))).json(202);
    let full = app.post("/v1/classes?wait=0", &class(json!({"name": "b"})));
    full.refused(429, "--max-queue");
    assert!(full.headers.contains_key("retry-after") && app.get("/v1/classes/b").status == 404);
    app.upload("/v1/classes/a/instances", &[("matrix", Some("m"), &vec![b'1'; 1_200_000])])
        .refused(413, "--max-body-mib");
}

#[test]
fn a_client_that_stalls_is_let_go() {
    let app = TestApp::start("--client-timeout 1");
    let stall = |sent: &str| {
        let (mut stream, mut answer) =
            (TcpStream::connect(app.url.trim_start_matches("http://")).unwrap(), String::new());
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        stream.write_all(sent.as_bytes()).unwrap();
        stream.read_to_string(&mut answer).map(|_| answer).unwrap()
    };
    assert_eq!(stall("GET /healthz HTTP/1.1\r\nHo"), "");
    assert!(
        stall("POST /v1/classes HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
            .starts_with("HTTP/1.1 408")
    );
    assert!(
        stall(
            "POST /v1/classes HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n"
        )
        .starts_with("HTTP/1.1 413")
    );
}

#[test]
fn all_that_a_request_holds_counts_against_one_budget() {
    let app = TestApp::start("--max-request-mib 8");
    app.post("/v1/classes", &class(json!({"tuning": false}))).json(201);
    let upload =
        |parts: &[(&str, Option<&str>, &[u8])]| app.upload("/v1/classes/a/instances", parts);
    let row = |i: usize| Vec::from_iter((0..100).map(|j| if i == j { "2" } else { "0" })).join(",");
    let matrix = Vec::from_iter((0..100).map(row)).join("\n");
    let one = ("matrix", Some("M.csv"), matrix.as_bytes());
    upload(&[one]).json(201);
    upload(&[one; 60]).refused(413, "--max-request-mib");
    upload(&[("matrix", Some("line.csv"), "1,".repeat(400_000).as_bytes())])
        .refused(413, "--max-request-mib");
    let rows = json!([{"type": "affine", "matrix": vec![[1]; 200_000]}]);
    app.post("/v1/classes/a/instances", &rows).refused(413, "--max-request-mib");
}
