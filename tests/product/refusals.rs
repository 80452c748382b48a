//! Bad classes: each refusal names the member and the cause, and stores nothing.

use serde_json::{Value, json};

use crate::app::{TestApp, class};

#[test]
fn a_wrong_class_is_refused_by_member_and_cause() {
    let instance = |body: Value| json!({"instances": [body]});
    let affine = |matrix: Value| instance(json!({"type": "affine", "matrix": matrix}));
    let cases = [
        (affine(json!([[1, 0], [0]])), "/instances/0/matrix/1", "has length 1"),
        (affine(json!([[1, 0]])), "/instances/0/matrix", "not square"),
        (affine(json!([])), "/instances/0/matrix", "empty"),
        (affine(json!([[1, null], [0, 1]])), "/instances/0/matrix/0/1", "null"),
        (affine(json!([[1e200]])), "/instances/0/matrix/0/0", "Rescale"),
        (affine(json!([[1, 0], [0, -0.44]])), "/instances/0/matrix", "-0.44"),
        (affine(json!([[0, 1], [-1, 0]])), "/instances/0/matrix", "monotone, but not strongly"),
        (
            affine(json!({"shape": [2, 2], "rows": [2], "cols": [0], "values": [1]})),
            "/instances/0/matrix/rows/0",
            "outside",
        ),
        (
            instance(json!({"type": "affine", "matrix": [[1]], "rhs": [1, 2]})),
            "/instances/0/rhs",
            "length 2",
        ),
        (
            instance(json!({"type": "affine", "matrix": [[1]], "ofset": [1]})),
            "/instances/0/ofset",
            "Did you mean offset?",
        ),
        (
            instance(json!({"type": "affine", "matrix": [[1]], "penalty": 1})),
            "/instances/0/penalty",
            "does not belong",
        ),
        (instance(json!({"matrix": [[1]]})), "/instances/0/type", "missing"),
        (
            instance(
                json!({"type": "logistic", "features": [[1], [2]], "labels": [1, 1], "penalty": 1}),
            ),
            "/instances/0/labels",
            "exactly two",
        ),
        (
            instance(
                json!({"type": "saddle", "coupling": [[1], [1]], "x_curvature": [[1, 1], [-1, 1]], "y_curvature": 1}),
            ),
            "/instances/0/x_curvature",
            "not symmetric",
        ),
        (
            instance(json!({"type": "generated", "family": "quadratic", "condition": 0.5})),
            "/instances/0/condition",
            "from 1",
        ),
        (json!({"mu": 0}), "/mu", "above 0"),
        (json!({"lipschitz": -1}), "/lipschitz", "above 0"),
        (json!({"mu": 4, "lipschitz": 3}), "/mu", "above lipschitz"),
        (json!({"mu": 1.5}), "/instances/0/matrix", "mu = 1,"),
        (json!({"lipschitz": 2}), "/instances/0/matrix", "lipschitz = 2.236"),
        (json!({"lipshitz": 2}), "/lipshitz", "Did you mean lipschitz?"),
        (json!({"kind": "minimization"}), "/instances/0/matrix", "not symmetric"),
        (json!({"kind": "minimisation"}), "/kind", "Did you mean minimization?"),
        (json!({"instances": [], "mu": 1}), "/instances", "Declare both"),
        (json!({"name": "../a"}), "/name", "letter or digit"),
        (json!({"set": {"type": "box", "lower": [0, 2], "upper": 1}}), "/set/lower/1", "empty"),
        (json!({"set": {"type": "ball", "radius": -1}}), "/set/radius", "empty"),
        (json!({"set": {"type": "simplex", "total": -1}}), "/set/total", "empty"),
        (
            json!({"set": {"type": "product", "blocks": [{"type": "free"}]}}),
            "/set/blocks/0/size",
            "missing",
        ),
        (json!({"set": {"type": "orthant", "size": 3}}), "/instances/0", "the set has 3"),
        (json!({"tuning": {"tolerance": 1}}), "/tuning/tolerance", "1e-12 to 0.1"),
        (json!({"tuning": {"max_slowdown": 0.5}}), "/tuning/max_slowdown", "at least 1"),
        (json!({"tuning": {"garantee": "theorem"}}), "/tuning/garantee", "Did you mean guarantee?"),
        (
            json!({"tuning": {"scheme": "nine", "guarantee": "lyapunov"}}),
            "/tuning/scheme",
            "minimization",
        ),
        (
            json!({"tuning": {"objective": "rate", "guarantee": "guarded"}}),
            "/tuning/objective",
            "no rate",
        ),
    ];
    let app = TestApp::start("");
    for (members, pointer, cause) in cases {
        assert_eq!(
            app.post("/v1/classes", &class(members)).refused(422, cause)["pointer"],
            pointer,
            "{cause}"
        );
    }
    let raw = |body: &str| app.send("POST", "/v1/classes", &[], body);
    raw(r#"{"name": "a", "mu": NaN}"#).refused(400, "mu is NaN");
    raw(r#"{"name": "a", "mu": -Infinity}"#).refused(400, "mu is Infinity");
    raw(r#"{"name": "a", "mu": 1e999}"#).refused(422, "mu overflows");
    raw(r#"{"name": "a""#).refused(400, "not valid JSON");
    raw(&format!(r#"{{"set": {}"#, r#"{"type": "product", "blocks": ["#.repeat(5000)))
        .refused(400, "recursion");
    app.post("/v1/classes?wiat=1", &class(json!({}))).refused(422, "Did you mean wait?");
    assert_eq!(app.get("/v1/classes").json(200)["items"], json!([]));
}
