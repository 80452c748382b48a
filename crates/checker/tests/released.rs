//! A program written against the first release. It must compile and pass for ever: add to it, and
//! never adapt it.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

use checker::{Certificate, Certified, FORMAT, Guard, MAX_BYTES, Refusal};
use constraints::{Class, Constants, Kind, Parameters, Scheme, Theorem, Tuple};

const EXTRAGRADIENT: Parameters = Parameters { alpha: 0.25, eta: 0.25, ..Parameters::ZERO };
const TEXT: &str = r#"{"format": 1, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
    "kind": "monotone", "constrained": true, "mu": 0.5, "lipschitz": 3,
    "rate": 0.875, "constant": 1, "proof": "theorem-3.5"}"#;

fn class() -> Class {
    Class { kind: Kind::Monotone, constrained: true, constants: Constants::new(0.5, 3.0).unwrap() }
}

fn verify(text: &str) -> Result<Certified, Refusal> {
    Certificate::from_json(text)?.verify()
}

fn stored(name: &str) -> Certified {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/stored");
    verify(&std::fs::read_to_string(format!("{folder}/1-{name}-certificate.json")).unwrap())
        .unwrap()
}

// The bounds and the signatures are checked by compiling.
const _: () = {
    const fn plain<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    const fn value<T: Clone + Debug + PartialEq>() {}
    const fn error<T: std::error::Error + Display + Clone + Eq>() {}

    plain::<(Certificate, Certified, Guard, Refusal)>();
    value::<(Certificate, Certified, Guard)>();
    error::<Refusal>();

    let _: (u64, usize) = (FORMAT, MAX_BYTES);
    let _: fn(&str) -> Result<Certificate, Refusal> = Certificate::from_json;
    let _: fn(&Certificate) -> String = Certificate::to_json;
    let _: fn(Certificate) -> Result<Certified, Refusal> = Certificate::verify;
    let _: fn(Class, Parameters, Theorem) -> Option<Certified> = Certified::by_theorem;
    let _: fn(&Certified, Tuple) -> Result<Certified, Refusal> = Certified::guarding;
    let _: fn(&Certified) -> &Certificate = Certified::certificate;
    let _: fn(&Certified) -> Class = Certified::class;
    let _: fn(&Certified) -> Tuple = Certified::tuple;
    let _: fn(&Certified) -> &'static str = Certified::source;
    let _: fn(&Certified) -> Option<f64> = Certified::rate;
    let _: [fn(&Certified) -> f64; 3] =
        [Certified::rate_per_evaluation, Certified::speed, Certified::constant];
    let _: fn(&Certified) -> Option<&Guard> = Certified::guard;
    let _: fn(&Certified, f64) -> f64 = Certified::evaluations;
};

#[test]
fn a_theorem_is_read_and_proved_alike() {
    let certified = verify(TEXT).unwrap();
    assert_eq!((certified.class(), certified.tuple()), (class(), Tuple::Five(EXTRAGRADIENT)));
    assert_eq!((certified.source(), certified.rate()), ("theorem-3.5", Some(0.875)));
    assert_eq!((certified.constant(), certified.guard()), (1.0, None));
    assert!((certified.rate_per_evaluation() - 0.875_f64.sqrt()).abs() < 1e-15);
    assert!((certified.speed() + 0.875_f64.ln() / 2.0).abs() < 1e-15);
    assert_eq!(certified.evaluations(1e-6), 414.0);
    assert_eq!(Certified::by_theorem(class(), EXTRAGRADIENT, Theorem::AnySet), Some(certified));
    assert_eq!(Certified::by_theorem(class(), EXTRAGRADIENT, Theorem::FreeSet), None);
}

#[test]
fn a_guard_takes_any_finite_tuple() {
    let (safe, bold) = (verify(TEXT).unwrap(), Parameters { alpha: 9.0, ..Parameters::ZERO });
    let guarded = safe.guarding(bold.into()).unwrap();
    assert_eq!((guarded.source(), guarded.rate()), ("guarded", None));
    assert_eq!((guarded.class(), guarded.tuple()), (class(), bold.into()));
    assert_eq!(guarded.rate_per_evaluation(), safe.rate_per_evaluation());
    let Guard { fallback, allowance, .. } = guarded.guard().unwrap().clone();
    assert_eq!((&fallback, allowance), (&safe, 4.0_f64));
    assert!(safe.guarding(Parameters { tau: f64::NAN, ..bold }.into()).is_err());
}

#[test]
fn stored_certificates_keep_their_claims_and_can_be_written_again() {
    for (name, source, scheme, rate, constant) in [
        ("theorem", "theorem-3.5", Scheme::Five, Some(0.8750000000000004), 1.0),
        ("lyapunov", "lyapunov", Scheme::Five, Some(0.9122672868899685), 2.147069284334696),
        ("nine", "lyapunov", Scheme::Nine, Some(0.8634817634097638), 880.0626629377363),
        ("guarded", "guarded", Scheme::Five, None, 34147.555555555555),
    ] {
        let certified = stored(name);
        assert_eq!((certified.source(), certified.tuple().scheme()), (source, scheme));
        assert_eq!((certified.rate(), certified.constant()), (rate, constant));
        let text = certified.certificate().to_json();
        assert!(!text.contains('\n'));
        assert_eq!(Certificate::from_json(&text).as_ref(), Ok(certified.certificate()));
        assert_eq!(verify(&text), Ok(certified));
    }
    assert_eq!(stored("guarded").evaluations(1e-6), 247.0);
}

#[test]
fn unknown_members_and_padding_are_ignored() {
    let expected = verify(TEXT).unwrap();
    assert_eq!(verify(&TEXT.replacen('{', r#"{"note": [1],"#, 1)).unwrap(), expected);
    assert_eq!(verify(&(" ".repeat((1 << 20) - TEXT.len()) + TEXT)).unwrap(), expected);
}

#[test]
fn false_newer_damaged_and_huge_certificates_are_refused() {
    let newer = TEXT.replace(r#""format": 1"#, &format!(r#""format": {}"#, FORMAT + 1));
    let huge = " ".repeat(MAX_BYTES) + TEXT;
    for text in [&TEXT.replace("0.875", "0.87"), &newer, &TEXT[..40], &huge] {
        assert!(!verify(text).unwrap_err().to_string().is_empty());
    }
}
