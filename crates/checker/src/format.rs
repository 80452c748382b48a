//! Certificates as JSON.

use constraints::{Class, Constants, Kind, Scheme, Theorem, Tuple};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::certificate::Proof;
use crate::refusal::require;
use crate::{Certificate, LyapunovProof, Refusal};

/// The newest format that this release writes and reads.
pub const FORMAT: u64 = 1;

/// The longest text taken for a certificate. Real ones are under 10 kB.
pub const MAX_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
struct File {
    scheme: String,
    parameters: Map<String, Value>,
    kind: String,
    constrained: bool,
    mu: f64,
    lipschitz: f64,
    rate: Option<f64>,
    constant: f64,
    proof: Value,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum ProofObject {
    Lyapunov(LyapunovProof),
    Guarded { fallback: Value, allowance: f64, rate_per_evaluation: f64 },
}

fn damaged(cause: impl std::fmt::Display) -> Refusal {
    // The cause may quote the file.
    let cause: String = cause.to_string().chars().take(300).collect();
    Refusal::new(format!("the certificate is damaged: {cause}"))
}

impl Certificate {
    /// Reads a certificate. Unknown members are ignored, and a newer format is refused.
    pub fn from_json(text: &str) -> Result<Self, Refusal> {
        require(text.len() <= MAX_BYTES, || {
            format!("the text has over {MAX_BYTES} bytes, far more than any certificate")
        })?;
        Self::from_value(serde_json::from_str(text).map_err(damaged)?, true)
    }

    /// Writes the certificate on one line. Every number reads back equal.
    pub fn to_json(&self) -> String {
        self.to_value().to_string()
    }

    fn from_value(value: Value, may_be_guarded: bool) -> Result<Self, Refusal> {
        let format = value.get("format").and_then(Value::as_u64).filter(|&format| format > 0);
        let format = format.ok_or_else(|| damaged("it has no format number"))?;
        require(format <= FORMAT, || {
            format!(
                "the certificate has format {format}, and this release reads up to {FORMAT}. Upgrade cocktail."
            )
        })?;
        let file: File = serde_json::from_value(value).map_err(damaged)?;
        let unknown = |member: &str, name: &str| damaged(format!("{member} {name:?} is unknown"));
        let scheme =
            Scheme::from_name(&file.scheme).ok_or_else(|| unknown("scheme", &file.scheme))?;
        let class = Class {
            kind: Kind::from_name(&file.kind).ok_or_else(|| unknown("kind", &file.kind))?,
            constrained: file.constrained,
            constants: Constants::new(file.mu, file.lipschitz).map_err(damaged)?,
        };
        let parameter =
            |name: &str| file.parameters.get(name).map(|x| x.as_f64().unwrap_or(f64::NAN));
        let tuple = Tuple::from_named(scheme, parameter).map_err(damaged)?;
        let rate = || file.rate.ok_or_else(|| damaged("it has no rate"));
        let proof = if let Value::String(name) = &file.proof {
            let theorem = Theorem::from_name(name).ok_or_else(|| unknown("proof", name))?;
            Proof::Theorem { rate: rate()?, theorem }
        } else {
            match serde_json::from_value(file.proof).map_err(damaged)? {
                ProofObject::Lyapunov(proof) => Proof::Lyapunov { rate: rate()?, proof },
                ProofObject::Guarded { fallback, allowance, rate_per_evaluation } => {
                    require(may_be_guarded, || "the fallback is itself guarded".into())?;
                    require(file.rate.is_none(), || "a guard proves no rate per iteration".into())?;
                    let fallback = Box::new(Self::from_value(fallback, false)?);
                    Proof::Guarded { fallback, allowance, rate_per_evaluation }
                }
            }
        };
        Ok(Self { class: class.into(), tuple, constant: file.constant, proof })
    }

    fn to_value(&self) -> Value {
        let (rate, proof) = match &self.proof {
            Proof::Theorem { rate, theorem } => (Some(rate), json!(theorem.name())),
            Proof::Lyapunov { rate, proof: LyapunovProof { q, p, multipliers } } => (
                Some(rate),
                json!({"type": "lyapunov", "q": q, "p": p, "multipliers": multipliers}),
            ),
            Proof::Guarded { fallback, allowance, rate_per_evaluation } => {
                let proof = json!({
                    "type": "guarded",
                    "fallback": fallback.to_value(),
                    "allowance": allowance,
                    "rate_per_evaluation": rate_per_evaluation,
                });
                (None, proof)
            }
        };
        let parameters: Map<_, _> =
            self.tuple.named().into_iter().map(|(name, x)| (name.to_owned(), json!(x))).collect();
        json!({
            "format": FORMAT,
            "scheme": self.tuple.scheme().name(),
            "parameters": parameters,
            "kind": self.class.assumption.kind().name(),
            "constrained": self.class.is_constrained(),
            "mu": self.class.constants.mu(),
            "lipschitz": self.class.constants.lipschitz(),
            "rate": rate,
            "constant": self.constant,
            "proof": proof,
        })
    }
}
