//! A certificate that claims more than its proof shows is refused.

use certifier::prove;
use checker::Certificate;
use description::Assumption;
use serde_json::{Value, json};

use crate::{class, five};

fn accepts(certificate: &Value) -> bool {
    Certificate::from_json(&certificate.to_string()).and_then(Certificate::verify).is_ok()
}

fn changed(certificate: &Value, pointer: &str, change: impl Fn(&Value) -> Value) -> Value {
    let mut copy = certificate.clone();
    *copy.pointer_mut(pointer).unwrap() = change(certificate.pointer(pointer).unwrap());
    copy
}

fn times(factor: f64) -> impl Fn(&Value) -> Value {
    move |value| json!(value.as_f64().unwrap() * factor)
}

#[test]
fn a_stronger_claim_or_a_damaged_proof_is_refused() {
    let subjects = [
        (Assumption::Monotone, false, [0.7, 0.0, 0.0, 0.7, 0.0]),
        (Assumption::Monotone, true, [0.5, 0.0, 0.0, 0.0, 0.45]),
        (Assumption::Minimization, false, [1.0, 0.5, 0.5, 0.0, 0.0]),
    ];
    for (kind, constrained, values) in subjects {
        let certified = prove(&class(kind, constrained, 0.1), &five(values)).unwrap();
        let honest: Value = serde_json::from_str(&certified.certificate().to_json()).unwrap();
        assert!(accepts(&honest));
        let factors = [
            ("/rate", 0.99),
            ("/mu", 0.9),
            ("/lipschitz", 1.2),
            ("/constant", 0.6),
            ("/parameters/alpha", 1.3),
            ("/proof/q/0/0", 0.5),
            ("/proof/multipliers/decrease/0", -1.0),
            ("/proof/multipliers/start/1", -1e-30),
        ];
        for (pointer, factor) in factors {
            assert!(
                !accepts(&changed(&honest, pointer, times(factor))),
                "{pointer} times {factor}"
            );
        }
        let other_kind = if kind == Assumption::Monotone { "minimization" } else { "monotone" };
        let replacements = [
            ("/constrained", json!(!constrained)),
            ("/kind", json!(other_kind)),
            ("/format", json!(2)),
            ("/proof", json!("theorem-3.5")),
            ("/proof/q", json!([[1e308]])),
            ("/proof/multipliers/positive", json!([])),
            ("/rate", Value::Null),
        ];
        for (pointer, value) in replacements {
            assert!(!accepts(&changed(&honest, pointer, |_| value.clone())), "{pointer} = {value}");
        }
        assert!(accepts(&changed(&honest, "/constant", times(2.0))));

        let guarded: Value = serde_json::from_str(
            &certified.guarding(five([9.0; 5])).unwrap().certificate().to_json(),
        )
        .unwrap();
        assert!(accepts(&guarded));
        for (pointer, factor) in [
            ("/constant", 0.999),
            ("/mu", 0.9),
            ("/proof/allowance", 1.01),
            ("/proof/rate_per_evaluation", 0.999),
            ("/proof/fallback/rate", 0.99),
        ] {
            assert!(
                !accepts(&changed(&guarded, pointer, times(factor))),
                "{pointer} times {factor}"
            );
        }
    }
}
