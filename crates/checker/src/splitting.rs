//! The promise of a splitting under a head start. Its proof is in `docs/mathematics.md`.

use dashu_ratio::RBig;
use serde::Deserialize;
use serde_json::json;

use crate::Refusal;
use crate::certified::HAND_OVER;
use crate::format::{FORMAT, damaged, format_of, is_splitting, parse};
use crate::guarded::check_length;
use crate::model::Scalar;
use crate::refusal::require;
use crate::rounding::{power_up, up};

/// Every reader of JSON keeps an integer up to this exactly.
const MOST_EVALUATIONS: u64 = 1 << 53;

/// What is said of a splitting, before any count is promised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SplittingTerms {
    /// H: the most evaluations of any method before the fallback takes over.
    pub head_start: u64,
    /// c, above 0 and at most 1, in the fallback's metric.
    pub contraction: f64,
    /// If the promise is on the plain distance, the most that the fallback's largest weight may be, in multiples of
    /// its least. With `None` the promise is on the residual.
    pub spread: Option<f64>,
    /// The factor that the promise is for, above 0 and below 1.
    pub tolerance: f64,
}

/// A splitting's promise, not yet checked.
#[derive(Clone, Debug, PartialEq)]
pub struct SplittingCertificate {
    terms: SplittingTerms,
    /// `None` just when the contraction is 1.
    evaluations: Option<u64>,
}

/// A splitting's promise that has passed the check.
#[derive(Clone, Debug, PartialEq)]
pub struct CertifiedSplitting {
    certificate: SplittingCertificate,
    rate_per_evaluation: Option<f64>,
}

#[derive(Deserialize)]
struct File {
    head_start: u64,
    contraction: f64,
    measure: String,
    spread: Option<f64>,
    tolerance: f64,
    evaluations: Option<u64>,
}

impl SplittingTerms {
    fn check(&self) -> Result<(), Refusal> {
        let &Self { head_start, contraction, spread, tolerance } = self;
        check_length(head_start)?;
        require(contraction > 0.0 && contraction <= 1.0, || {
            format!("the contraction {contraction:?} is not above 0 and at most 1")
        })?;
        require(tolerance > 0.0 && tolerance < 1.0, || {
            format!("the tolerance {tolerance:?} is not between 0 and 1")
        })?;
        require(spread.is_none_or(|own| own.is_finite() && own >= 1.0), || {
            "the spread is not a finite number of at least 1".into()
        })
    }

    /// Whether the bound is at most the tolerance after so many `evaluations` in all. The contraction is below 1.
    fn is_reached_after(&self, evaluations: u64) -> bool {
        // The residual of the fallback's last state takes one evaluation more than the state.
        let before = self.head_start + HAND_OVER + u64::from(self.spread.is_none());
        let (c, tolerance) = (RBig::of(self.contraction), RBig::of(self.tolerance));
        let Ok(power) = power_up(&c, evaluations.saturating_sub(before), "the power") else {
            return false;
        };
        match self.spread {
            None => power <= tolerance,
            Some(spread) => {
                RBig::of(spread) * (RBig::of(2.0) * power / (RBig::ONE - c)).sqr()
                    <= tolerance.sqr()
            }
        }
    }

    /// The least promise that these terms give, and none if the contraction is 1.
    pub fn certify(self) -> Result<CertifiedSplitting, Refusal> {
        self.check()?;
        let least = || {
            let (mut short, mut enough) = (0, MOST_EVALUATIONS);
            while enough - short > 1 {
                let middle = short.midpoint(enough);
                *(if self.is_reached_after(middle) { &mut enough } else { &mut short }) = middle;
            }
            enough
        };
        SplittingCertificate { terms: self, evaluations: (self.contraction < 1.0).then(least) }
            .verify()
    }
}

impl SplittingCertificate {
    /// Whether `text` is meant as one of these, and not as a [`Certificate`](crate::Certificate).
    pub fn is_meant_by(text: &str) -> bool {
        parse(text).is_ok_and(|file| is_splitting(&file))
    }

    /// Reads a certificate. Unknown members are ignored, and a newer format is refused.
    pub fn from_json(text: &str) -> Result<Self, Refusal> {
        let file = parse(text)?;
        require(format_of(&file)? == FORMAT && is_splitting(&file), || {
            "a splitting's certificate has format 3 and a proof of the type splitting".into()
        })?;
        let File { head_start, contraction, measure, spread, tolerance, evaluations } =
            serde_json::from_value(file).map_err(damaged)?;
        require(measure == measure_of(spread), || {
            "the measure must be distance with a spread, or residual with none".into()
        })?;
        Ok(Self {
            terms: SplittingTerms { head_start, contraction, spread, tolerance },
            evaluations,
        })
    }

    /// Writes the certificate on one line. Every number reads back equal.
    pub fn to_json(&self) -> String {
        let SplittingTerms { head_start, contraction, spread, tolerance } = self.terms;
        json!({
            "format": FORMAT, "head_start": head_start, "contraction": contraction,
            "measure": measure_of(spread), "spread": spread, "tolerance": tolerance,
            "evaluations": self.evaluations, "proof": {"type": "splitting"},
        })
        .to_string()
    }

    /// Decides the claim. Nothing in the certificate is trusted.
    pub fn verify(self) -> Result<CertifiedSplitting, Refusal> {
        self.terms.check()?;
        let SplittingTerms { contraction, tolerance, .. } = self.terms;
        require(self.evaluations.is_some() == (contraction < 1.0), || {
            "a contraction below 1 needs its evaluations, and one of 1 promises none".into()
        })?;
        let rate = |count: u64| {
            require(count <= MOST_EVALUATIONS && self.terms.is_reached_after(count), || {
                format!("the tolerance {tolerance:?} is not proved after {count} evaluations")
            })?;
            up(&RBig::of(contraction).sqr(), "the rate")
        };
        let rate_per_evaluation = self.evaluations.map(rate).transpose()?;
        Ok(CertifiedSplitting { certificate: self, rate_per_evaluation })
    }
}

fn measure_of(spread: Option<f64>) -> &'static str {
    if spread.is_some() { "distance" } else { "residual" }
}

impl CertifiedSplitting {
    /// The claim, to be stored or sent.
    pub fn certificate(&self) -> &SplittingCertificate {
        &self.certificate
    }

    /// What the promise rests on.
    pub fn terms(&self) -> SplittingTerms {
        self.certificate.terms
    }

    /// The evaluations after which the measure has shrunk by the tolerance, the head start's among them. `None` if
    /// the contraction is 1: the residual then falls like the inverse of the fallback's evaluations.
    pub fn evaluations(&self) -> Option<u64> {
        self.certificate.evaluations
    }

    /// c², rounded upward: what each of the fallback's evaluations does to the square of the bound.
    pub fn rate_per_evaluation(&self) -> Option<f64> {
        self.rate_per_evaluation
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    const TERMS: SplittingTerms =
        SplittingTerms { head_start: 40, contraction: 0.5, spread: None, tolerance: 1.0 / 1024.0 };

    fn changed(terms: SplittingTerms, member: &str, value: Value) -> Result<(), Refusal> {
        let mut file: Value = parse(&terms.certify()?.certificate().to_json())?;
        file[member] = value;
        SplittingCertificate::from_json(&file.to_string())?.verify().map(drop)
    }

    #[test]
    fn the_promise_is_the_least_count_even_at_an_exact_tie() {
        let promise = |terms: SplittingTerms| terms.certify().unwrap().evaluations();
        assert_eq!(promise(TERMS), Some(40 + 2 + 1 + 10));
        assert_eq!(promise(SplittingTerms { contraction: 0.5f64.next_up(), ..TERMS }), Some(54));
        assert_eq!(promise(SplittingTerms { contraction: 1e-300, ..TERMS }), Some(44));
        // The constant on the distance is √16 · 2/(1 − c) = 2⁴.
        assert_eq!(promise(SplittingTerms { spread: Some(16.0), ..TERMS }), Some(40 + 2 + 14));
        assert_eq!(promise(SplittingTerms { contraction: 1.0, ..TERMS }), None);
        let long = SplittingTerms { head_start: 1_000_000_000, ..TERMS };
        assert_eq!(promise(long), Some(1_000_000_013));
        assert!(SplittingTerms { contraction: 1f64.next_down(), ..TERMS }.certify().is_err());
    }

    #[test]
    fn a_stronger_or_damaged_claim_is_refused() {
        for terms in [TERMS, SplittingTerms { spread: Some(16.0), ..TERMS }] {
            let promise = terms.certify().unwrap().evaluations().unwrap();
            assert_eq!(changed(terms, "evaluations", json!(promise + 1)), Ok(()));
            let changes = [
                ("evaluations", json!(promise - 1)),
                ("evaluations", json!(0)),
                ("evaluations", json!(u64::MAX)),
                ("evaluations", Value::Null),
                ("head_start", json!(41)),
                ("head_start", json!(u64::MAX)),
                ("contraction", json!(0.5f64.next_up())),
                ("contraction", json!(1)),
                ("contraction", json!(-0.5)),
                ("tolerance", json!(terms.tolerance.next_down())),
                ("spread", json!(16f64.next_up())),
                ("spread", json!(0.5)),
                ("measure", json!(measure_of(terms.spread.xor(Some(1.0))))),
                ("format", json!(2)),
            ];
            for (member, value) in changes {
                assert!(changed(terms, member, value.clone()).is_err(), "{member} {value}");
            }
        }
    }
}
