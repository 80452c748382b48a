//! Certificates as JSON.

use constraints::description::{Cut, MAX_STAGES, Noise, ProblemClass, Scheme, Shape, Term, Tuple};
use constraints::{Class, Constants, Kind, Theorem};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::certificate::Proof;
use crate::refusal::require;
use crate::{AtHorizon, Certificate, LyapunovProof, Refusal};

/// The newest format that this release reads and writes.
pub const FORMAT: u64 = 3;
/// That of a certificate which needs no newer one.
const PLAIN_FORMAT: u64 = 2;

/// The longest text taken for a certificate. Real ones are under 50 kB for each stage.
pub const MAX_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
struct File {
    scheme: String,
    parameters: Map<String, Value>,
    rate: Option<f64>,
    constant: f64,
    term: Option<String>,
    proof: Value,
}

/// What a claim says of its operators, unless it has a contraction.
#[derive(Deserialize)]
struct Operators {
    kind: String,
    constrained: bool,
    mu: f64,
    lipschitz: f64,
}

/// The members that a contraction leaves no room for.
const NOT_WITH_CONTRACTION: [&str; 8] =
    ["kind", "constrained", "mu", "lipschitz", "term", "shape", "scaling", "noise"];

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum ProofObject {
    Lyapunov(LyapunovProof),
    Guarded { fallback: Value, allowance: f64, rate_per_evaluation: f64 },
    HeadStart { fallback: Value, evaluations: u64 },
    Schedule {},
}

/// The members that are about noise.
#[derive(Deserialize)]
struct Noisy {
    noise: Option<f64>,
    schedule: Option<Vec<FileStage>>,
    #[serde(default)]
    floor: Value,
    #[serde(default)]
    at_horizon: Value,
    #[serde(default)]
    scaling: Value,
}

#[derive(Deserialize)]
struct FileStage {
    evaluations: u64,
    certificate: Value,
}

impl Noisy {
    fn noise(&self) -> Result<Option<Noise>, Refusal> {
        let positive = |level| Noise::new(level).ok().flatten();
        let noise = self
            .noise
            .map(|level| positive(level).ok_or_else(|| damaged("its noise is not above 0")));
        noise.transpose()
    }

    fn schedule(self, rate: f64) -> Result<Proof, Refusal> {
        let stages = self.schedule.filter(|stages| stages.len() <= MAX_STAGES);
        let stages = stages
            .ok_or_else(|| damaged(format!("it needs a schedule of 1 to {MAX_STAGES} stages")))?;
        let read = |FileStage { evaluations, certificate }| {
            Ok((evaluations, Certificate::from_value(certificate, false)?))
        };
        let end = &self.at_horizon;
        let (Some(evaluations), Some(factor), Some(floor)) =
            (end["evaluations"].as_u64(), end["factor"].as_f64(), end["floor"].as_f64())
        else {
            return Err(damaged("at_horizon needs evaluations, factor and floor"));
        };
        let stages = stages.into_iter().map(read).collect::<Result<_, Refusal>>()?;
        Ok(Proof::Schedule { rate, stages, at_horizon: AtHorizon { evaluations, factor, floor } })
    }
}

pub(crate) fn parse(text: &str) -> Result<Value, Refusal> {
    require(text.len() <= MAX_BYTES, || {
        format!("the text has over {MAX_BYTES} bytes, far more than any certificate")
    })?;
    serde_json::from_str(text).map_err(damaged)
}

/// Refuses one that is newer than this release.
pub(crate) fn format_of(file: &Value) -> Result<u64, Refusal> {
    let format = file.get("format").and_then(Value::as_u64).filter(|&format| format > 0);
    let format = format.ok_or_else(|| damaged("it has no format number"))?;
    require(format <= FORMAT, || {
        format!(
            "the certificate has format {format}, and this release reads up to {FORMAT}. Upgrade cocktail."
        )
    })?;
    Ok(format)
}

pub(crate) fn is_splitting(file: &Value) -> bool {
    file["proof"]["type"] == "splitting"
}

fn unknown(member: &str, name: &str) -> Refusal {
    damaged(format!("{member} {name:?} is unknown"))
}

/// With no shape and no noise yet.
fn class_of(file: &Value, has_contraction: bool) -> Result<ProblemClass, Refusal> {
    if has_contraction {
        if let Some(member) = NOT_WITH_CONTRACTION.iter().find(|&member| !file[member].is_null()) {
            return Err(Refusal::new(format!("a claim with a contraction has no {member}")));
        }
        let c =
            file["contraction"].as_f64().ok_or_else(|| damaged("its contraction is no number"))?;
        return ProblemClass::of_contraction(c).map_err(damaged);
    }
    let Operators { kind, constrained, mu, lipschitz } =
        Operators::deserialize(file).map_err(damaged)?;
    Ok(ProblemClass::from(Class {
        kind: Kind::from_name(&kind).ok_or_else(|| unknown("kind", &kind))?,
        constrained,
        constants: Constants::new(mu, lipschitz).map_err(damaged)?,
    }))
}

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Refusal {
    // The cause may quote the file.
    let cause: String = cause.to_string().chars().take(300).collect();
    Refusal::new(format!("the certificate is damaged: {cause}"))
}

/// Rewrites a file of format 1 as one of today's, with its fallback. Format 1 ignores the members that
/// came later, and its proofs are for a set alone.
fn convert_format_1(file: &mut Value) -> Result<(), Refusal> {
    require(file["format"] == 1 && file["scheme"] != "unprojected", || {
        "format 1 has no scheme unprojected, and no fallback of a later format".into()
    })?;
    for member in ["shape", "scaling", "noise", "schedule"] {
        file[member] = Value::Null;
    }
    (file["format"], file["term"]) = (PLAIN_FORMAT.into(), "set".into());
    let Some(proof) = file["proof"].as_object_mut() else { return Ok(()) };
    proof.retain(|name, _| name != "blocks" && name != "noise");
    let is_guarded = proof.get("type").is_some_and(|kind| kind == "guarded");
    proof.get_mut("fallback").filter(|_| is_guarded).map_or(Ok(()), convert_format_1)
}

/// The shape, if the file has one.
fn cuts_of(file: &Value) -> Result<Option<Vec<Cut>>, Refusal> {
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
        let mut file = parse(text)?;
        require(!is_splitting(&file), || {
            "the certificate is a splitting's, which SplittingCertificate reads".into()
        })?;
        if file["format"] == 1 {
            convert_format_1(&mut file)?;
        }
        Self::from_value(file, true)
    }

    /// Writes the certificate on one line. Every number reads back equal.
    pub fn to_json(&self) -> String {
        self.to_value().to_string()
    }

    fn from_value(value: Value, is_outermost: bool) -> Result<Self, Refusal> {
        let format = format_of(&value)?;
        require(format >= PLAIN_FORMAT, || "a fallback or a stage has another format".into())?;
        let has_contraction = is_outermost
            && format == FORMAT
            && value["proof"]["type"] == "lyapunov"
            && !value["contraction"].is_null();
        require(
            (format == FORMAT) == (has_contraction || value["proof"]["type"] == "head_start"),
            || {
                "a head start and a contraction have format 3, and any other proof of a tuple format 2".into()
            },
        )?;
        let term = &value["term"];
        require(term.is_null() || term == "set", || "its term is neither null nor set".into())?;
        let (cuts, spread) = (cuts_of(&value)?, spread_of(&value)?);
        let noisy = Noisy::deserialize(&value).map_err(damaged)?;
        // serde would also take a list of an object's members.
        let stages = value["schedule"].as_array().into_iter().flatten();
        let is_listed = stages
            .chain([&value["proof"], &value["proof"]["noise"], &value["proof"]["multipliers"]])
            .any(Value::is_array);
        require(!is_listed, || "the certificate has a list in place of an object".into())?;
        let mut class = class_of(&value, has_contraction)?;
        let constrained = class.is_constrained();
        let file: File = serde_json::from_value(value).map_err(damaged)?;
        let scheme =
            Scheme::from_name(&file.scheme).ok_or_else(|| unknown("scheme", &file.scheme))?;
        class.noise = noisy.noise()?;
        let [floor, largest] = [&noisy.floor, &noisy.scaling["largest"]]
            .map(|number| class.noise.and(number.as_f64()));
        let has_schedule = noisy.schedule.is_some();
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
                ProofObject::Schedule {} => {
                    require(is_outermost, || "a fallback or a stage is itself a schedule".into())?;
                    noisy.schedule(rate()?)?
                }
                ProofObject::HeadStart { fallback, evaluations } => {
                    require(is_outermost, || "a fallback or a stage is itself guarded".into())?;
                    require(file.rate.is_none(), || {
                        "a head start proves no rate per iteration".into()
                    })?;
                    Proof::HeadStart {
                        fallback: Box::new(Self::from_value(fallback, false)?),
                        evaluations,
                    }
                }
                ProofObject::Guarded { fallback, allowance, rate_per_evaluation } => {
                    require(is_outermost, || "a fallback or a stage is itself guarded".into())?;
                    require(file.rate.is_none(), || "a guard proves no rate per iteration".into())?;
                    let fallback = Box::new(Self::from_value(fallback, false)?);
                    Proof::Guarded { fallback, allowance, rate_per_evaluation }
                }
            }
        };
        require(has_schedule == matches!(proof, Proof::Schedule { .. }), || {
            "a schedule needs a proof of the type schedule".into()
        })?;
        class.term = match &proof {
            Proof::Theorem { .. } => class.term,
            Proof::Guarded { fallback, .. } | Proof::HeadStart { fallback, .. }
                if fallback.class.is_constrained() == constrained =>
            {
                fallback.class.term
            }
            Proof::Lyapunov { .. } if file.term.as_deref() == Some("set") => {
                let is_plain = class.shape().is_none() && class.noise.is_none();
                require(is_plain && scheme != Scheme::Unprojected, || {
                    "a proof for the term set takes no shape, no noise and no scheme unprojected"
                        .into()
                })?;
                class.term
            }
            Proof::Lyapunov { .. }
            | Proof::Guarded { .. }
            | Proof::HeadStart { .. }
            | Proof::Schedule { .. } => Term::widest(constrained),
        };
        Ok(Self { class, tuple, spread, largest, constant: file.constant, floor, proof })
    }

    fn to_value(&self) -> Value {
        let (rate, proof) = match &self.proof {
            Proof::Theorem { rate, theorem } => (Some(rate), json!(theorem.name())),
            Proof::Lyapunov { rate, proof: LyapunovProof { q, p, multipliers, blocks, noise } } => {
                let mut proof =
                    json!({"type": "lyapunov", "q": q, "p": p, "multipliers": multipliers});
                if !blocks.is_empty() {
                    proof["blocks"] = json!(blocks);
                }
                if let Some(noise) = noise {
                    proof["noise"] = json!(noise);
                }
                (Some(rate), proof)
            }
            Proof::Schedule { rate, .. } => (Some(rate), json!({"type": "schedule"})),
            Proof::HeadStart { fallback, evaluations } => (
                None,
                json!({"type": "head_start", "evaluations": evaluations, "fallback": fallback.to_value()}),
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
        let mut file = json!({
            "format": if matches!(self.proof, Proof::HeadStart { .. }) { FORMAT } else { PLAIN_FORMAT },
            "scheme": self.tuple.scheme().name(),
            "parameters": parameters,
            "kind": self.class.assumption.kind().name(),
            "constrained": self.class.is_constrained(),
            "mu": self.class.constants.mu(),
            "lipschitz": self.class.constants.lipschitz(),
            "shape": self.class.shape().map(Shape::to_arrays),
            "scaling": self.spread.map(|spread| json!({"spread": spread})),
        });
        if let (Some(c), Some(members)) = (self.class.contraction(), file.as_object_mut()) {
            members.retain(|name, _| !NOT_WITH_CONTRACTION.contains(&name.as_str()));
            (file["format"], file["contraction"]) = (FORMAT.into(), c.into());
        }
        if self.class.term == Term::Indicator {
            file["term"] = "set".into();
        }
        if let Some(noise) = self.class.noise {
            (file["noise"], file["floor"]) = (json!(noise.level()), json!(self.floor));
        }
        if let Some(largest) = self.largest {
            file["scaling"]["largest"] = json!(largest);
        }
        if let Proof::Schedule {
            stages,
            at_horizon: AtHorizon { evaluations, factor, floor },
            ..
        } = &self.proof
        {
            file["at_horizon"] =
                json!({"evaluations": evaluations, "factor": factor, "floor": floor});
            let stage = |(length, own): &(u64, Self)| json!({"evaluations": length, "certificate": own.to_value()});
            file["schedule"] = stages.iter().map(stage).collect();
        }
        (file["rate"], file["constant"], file["proof"]) =
            (json!(rate), json!(self.constant), proof);
        file
    }
}
