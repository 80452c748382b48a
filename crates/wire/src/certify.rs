//! The question and the answer of `certify`.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::cocktail::Guarantee;
use crate::names::{Assume, Kind, ScalingChoice, Scheme};
use crate::scaling::ScalingBody;
use crate::word::words;
use crate::{Fault, Parameters};

words! {
    /// `theorem-3.4` is another name for `theorem-3.5`.
    Method { Theorem = "theorem", Lyapunov = "lyapunov", Optimistic = "theorem-2.1", FreeSet = "theorem-3.3", Lemma = "theorem-3.4", AnySet = "theorem-3.5" }
}
words! {
    /// `diverges` means for some operator and set, which the witness shows.
    Verdict { Certified = "certified", Diverges = "diverges", Unknown = "unknown" }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields, expecting = "an object with mu, lipschitz and parameters")]
#[cfg_attr(feature = "openapi", schema(as = CertifyRequest, example = json!({"mu": 0.1, "lipschitz": 1, "parameters": {"alpha": 0.25, "eta": 0.25}})))]
pub struct CertifyBody {
    /// A stored class, in place of `mu`, `lipschitz`, `kind` and `constrained`.
    pub class: Option<String>,
    pub mu: Option<f64>,
    pub lipschitz: Option<f64>,
    /// c, in place of `mu` and `lipschitz`, for a tuple that runs on the residual G of a splitting.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(exclusive_minimum = 0, exclusive_maximum = 1))]
    pub contraction: Option<f64>,
    /// `monotone` by default.
    pub kind: Option<Kind>,
    /// False by default.
    pub constrained: Option<bool>,
    /// Left out, the best proof of all.
    pub method: Option<Method>,
    pub scheme: Option<Scheme>,
    pub tolerance: Option<f64>,
    /// The newest format that the caller reads. By default any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 2))]
    pub format: Option<u64>,
    /// With `class`: whether the proof may use the shape of its instances.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assume: Option<Assume>,
    /// With `class`: the parameters are then those of the scaled operator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scaling: Option<ScalingChoice>,
    /// Without `class`: up to 14 cuts [a, Re b, Im b, c] that an affine F meets beside μ and L.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Vec<[f64; 4]>>,
    /// s, if each evaluation has an error of mean 0 and a mean square of at most s². By default the class's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 0))]
    pub noise: Option<f64>,
    #[serde(default)]
    pub parameters: Parameters,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(as = CertifyAnswer))]
pub struct Answer {
    pub verdict: Verdict,
    /// Why there is no certificate.
    pub reason: Option<String>,
    pub guarantee: Option<Guarantee>,
    /// That of the tuple.
    pub scheme: Option<Scheme>,
    /// What the guarantee and the witness are under.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scaling: Option<ScalingBody>,
    /// Each line of the theorems tried.
    pub constraints: Vec<Constraint>,
    /// When the theorems refuse: parameters close by that they accept.
    pub nearest: Option<Parameters>,
    pub witness: WitnessBody,
    /// A file for `cocktail verify`.
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Object>))]
    pub certificate: Option<Box<RawValue>>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Constraint {
    pub source: String,
    pub name: String,
    pub holds: bool,
    /// With L = 1. Negative where the line fails.
    pub slack: f64,
}

/// A linear operator of the class that attains this rate on a free set.
#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(as = Witness))]
pub struct WitnessBody {
    pub rate: f64,
    pub matrix: Vec<Vec<f64>>,
}

impl Answer {
    /// What is promised, for a person.
    pub fn sentence(&self) -> Option<String> {
        let anywhere = self.scheme == Some(Scheme::Unprojected);
        Some(self.guarantee.as_ref()?.sentence(self.scaling.is_some(), anywhere))
    }
}

impl CertifyBody {
    /// From the flat names of a query string or a form.
    pub fn from_pairs(pairs: &[(String, String)]) -> Result<Self, Fault> {
        let (mut members, mut parameters) = (serde_json::Map::new(), serde_json::Map::new());
        for (name, text) in pairs {
            let is_parameter = Scheme::ALL.iter().any(|&scheme| {
                constraints::description::Scheme::from(scheme)
                    .parameter_names()
                    .contains(&name.as_str())
            });
            let value = if is_parameter
                || ["mu", "lipschitz", "contraction", "tolerance", "noise"].contains(&name.as_str())
            {
                let number = text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
                number
                    .ok_or_else(|| {
                        Fault::wrong(
                            name,
                            format!("is {:?}. Give a finite number.", crate::json::clip(text)),
                        )
                    })?
                    .into()
            } else if name == "constrained" {
                text.parse::<bool>().map_or_else(|_| text.as_str().into(), Into::into)
            } else if name == "format" || name == "shape" {
                serde_json::from_str(text).unwrap_or_else(|_| text.as_str().into())
            } else if ["class", "kind", "method", "scheme", "assume", "scaling"]
                .contains(&name.as_str())
            {
                text.as_str().into()
            } else {
                let known = [
                    "class",
                    "mu",
                    "lipschitz",
                    "contraction",
                    "kind",
                    "constrained",
                    "method",
                    "scheme",
                    "tolerance",
                    "format",
                    "assume",
                    "scaling",
                    "shape",
                    "noise",
                    "alpha",
                    "beta",
                    "gamma",
                    "eta",
                    "tau",
                ];
                return Err(Fault::wrong(
                    format!("{:?}", crate::json::clip(name)),
                    format!("is not known. {}", crate::json::suggestion(name, &known)),
                ));
            };
            if (if is_parameter { &mut parameters } else { &mut members })
                .insert(name.clone(), value)
                .is_some()
            {
                return Err(Fault::wrong(name, "is given twice. Keep one."));
            }
        }
        members.insert("parameters".into(), parameters.into());
        crate::json::convert(serde_json::Value::Object(members))
    }
}
