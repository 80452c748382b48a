//! Classes in JSON.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::instance::InstanceBody;
use crate::names::Kind;
use crate::options::OptionsBody;
use crate::set::{NumbersBody, SetBody};

/// A class of problems.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields, expecting = "a class: an object with a name and instances")]
#[cfg_attr(feature = "openapi", schema(as = NewClass, example = json!({
    "name": "auction", "set": {"type": "orthant"},
    "instances": [{"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]}]
})))]
pub struct ClassBody {
    #[cfg_attr(feature = "openapi", schema(required, value_type = String, pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$"))]
    pub name: Option<String>,
    pub kind: Option<Kind>,
    /// Derived from the instances if left out.
    pub mu: Option<f64>,
    /// Derived from the instances if left out.
    pub lipschitz: Option<f64>,
    pub set: Option<SetBody>,
    /// The weight of |zᵢ| in the objective: one for all unknowns, or one for each. Only on a box.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub l1: Option<NumbersBody>,
    /// Of the unknowns. Where `set` or `l1` has a list, the cocktail keeps them, to tell what it is in the order of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub names: Option<Vec<String>>,
    /// s, if each evaluation of F has an error of mean 0 and a mean square of at most s².
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(minimum = 0))]
    pub noise: Option<f64>,
    /// May be empty if `mu` and `lipschitz` are declared.
    pub instances: Option<Vec<InstanceBody>>,
    pub tuning: Option<TuningBody>,
}

/// Options for a tuning, or `false` to store the class without one.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(untagged)]
#[cfg_attr(feature = "openapi", schema(as = TuningChoice))]
#[expect(clippy::large_enum_variant, reason = "a request has only one")]
pub enum TuningBody {
    Wanted(bool),
    With(OptionsBody),
}

pub fn is_name(name: &str) -> bool {
    let allowed = |c: char| c.is_ascii_alphanumeric() || ".-_".contains(c);
    name.len() <= 128
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(allowed)
}

/// The nearest thing to `text` that is a name.
pub fn name_from(text: &str) -> String {
    let name: String = text
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() || "._".contains(c) { c } else { '-' })
        .collect();
    let name: String =
        name.trim_matches(|c: char| !c.is_ascii_alphanumeric()).chars().take(128).collect();
    if name.is_empty() { "class".to_owned() } else { name }
}

impl<'de> Deserialize<'de> for TuningBody {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = TuningBody;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object of options, or false")
            }

            fn visit_bool<E>(self, wanted: bool) -> Result<TuningBody, E> {
                Ok(TuningBody::Wanted(wanted))
            }

            fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<TuningBody, A::Error> {
                Deserialize::deserialize(MapAccessDeserializer::new(members)).map(TuningBody::With)
            }
        }
        deserializer.deserialize_any(Either)
    }
}
