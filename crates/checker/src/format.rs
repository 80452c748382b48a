//! Certificates as JSON.

use constraints::{Class, Constants, Kind, Theorem};
use description::{Cut, Format, ProblemClass, Scheme, Shape, Tuple};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::certificate::Proof;
use crate::refusal::require;
use crate::{Certificate, LyapunovProof, Refusal};

/// The newest format that this release writes and reads.
pub const FORMAT: u64 = Format::NEWEST.number();

/// Members of format 2 that would change the claim, and that this release cannot check.
const RESERVED: [&str; 2] = ["noise", "schedule"];

/// The longest text taken for a certificate. Real ones are under 50 kB.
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

/// The shape of a file of format 2, if it has one.
fn cuts_of(file: &Value) -> Result<Option<Vec<Cut>>, Refusal> {
    if let Some(member) = RESERVED.into_iter().find(|&member| !file[member].is_null()) {
        let reason = format!(
            "the certificate has {member}, which this release cannot check. Upgrade cocktail."
        );
        return Err(Refusal::new(reason));
    }
    let cuts = Option::<Vec<[f64; 4]>>::deserialize(&file["shape"])
        .map_err(|error| damaged(format!("shape is not a list of [a, Re b, Im b, c]: {error}")))?;
    Ok(cuts.map(|cuts| cuts.into_iter().map(Cut::from_array).collect()))
}

fn spread_of(file: &Value) -> Result<Option<f64>, Refusal> {
    let scaling = Some(&file["scaling"]).filter(|scaling| !scaling.is_null());
    let spread = |scaling: &Value| {
        scaling["spread"].as_f64().ok_or_else(|| damaged("its scaling has no spread"))
    };
    scaling.map(spread).transpose()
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

    fn from_value(mut value: Value, may_be_guarded: bool) -> Result<Self, Refusal> {
        let format = value.get("format").and_then(Value::as_u64).filter(|&format| format > 0);
        let format = format.ok_or_else(|| damaged("it has no format number"))?;
        let format = Format::from_number(format).ok_or_else(|| {
            Refusal::new(format!(
                "the certificate has format {format}, and this release reads up to {FORMAT}. Upgrade cocktail."
            ))
        })?;
        let (cuts, spread) = match format {
            Format::One => {
                // Like any member that format 1 does not know, these are ignored.
                let proof = value.get_mut("proof").and_then(Value::as_object_mut);
                proof.and_then(|proof| proof.remove("blocks"));
                (None, None)
            }
            Format::Two => (cuts_of(&value)?, spread_of(&value)?),
        };
        let file: File = serde_json::from_value(value).map_err(damaged)?;
        let unknown = |member: &str, name: &str| damaged(format!("{member} {name:?} is unknown"));
        let scheme: Scheme = file.scheme.parse().map_err(|_| unknown("scheme", &file.scheme))?;
        let mut class = ProblemClass::from(Class {
            kind: Kind::from_name(&file.kind).ok_or_else(|| unknown("kind", &file.kind))?,
            constrained: file.constrained,
            constants: Constants::new(file.mu, file.lipschitz).map_err(damaged)?,
        });
        if let Some(cuts) = cuts {
            class =
                class.with_shape(&cuts).map_err(|error| Refusal::new(format!("the {error}")))?;
        }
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
        class.term = match &proof {
            Proof::Theorem { .. } => class.term,
            Proof::Guarded { fallback, .. }
                if fallback.class.is_constrained() == file.constrained =>
            {
                fallback.class.term
            }
            Proof::Lyapunov { .. } | Proof::Guarded { .. } => format.term(file.constrained),
        };
        require(Format::needed(&class, scheme) <= format, || {
            format!(
                "format {} has no scheme unprojected, and no fallback of a later format",
                format.number()
            )
        })?;
        Ok(Self { format, class, tuple, spread, constant: file.constant, proof })
    }

    fn to_value(&self) -> Value {
        let (rate, proof) = match &self.proof {
            Proof::Theorem { rate, theorem } => (Some(rate), json!(theorem.name())),
            Proof::Lyapunov { rate, proof: LyapunovProof { q, p, multipliers, blocks } } => {
                let mut proof =
                    json!({"type": "lyapunov", "q": q, "p": p, "multipliers": multipliers});
                if !blocks.is_empty() {
                    proof["blocks"] = json!(blocks);
                }
                (Some(rate), proof)
            }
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
        let mut file = json!({
            "format": self.format.number(),
            "scheme": self.tuple.scheme().name(),
            "parameters": parameters,
            "kind": self.class.assumption.kind().name(),
            "constrained": self.class.is_constrained(),
            "mu": self.class.constants.mu(),
            "lipschitz": self.class.constants.lipschitz(),
        });
        if self.format > Format::One {
            file["shape"] = json!(self.class.shape().map(Shape::to_arrays));
            file["scaling"] = json!(self.spread.map(|spread| json!({"spread": spread})));
        }
        (file["rate"], file["constant"], file["proof"]) =
            (json!(rate), json!(self.constant), proof);
        file
    }
}
