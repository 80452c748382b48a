//! What makes a table a fit.

use std::ops::Not;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A last column of ones. In JSON it is `false`, `true` or `"penalised"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intercept {
    None,
    /// Neither the penalty nor l1 touches it.
    Free,
    Penalised,
}

/// The flags of a fit, which a cocktail keeps so that `solve` fits what `tune` did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Fit))]
#[serde(default)]
pub struct FitBody {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub penalty: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intercept: Option<Intercept>,
    /// The column of a logistic fit's classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The column that least squares fits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    /// The label of the positive class. All others are negative.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub positive: Option<String>,
    /// Whether labels that differ in letter case are different classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub match_case: Option<bool>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub drop: Vec<String>,
    /// Columns to use though they may be identifiers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<String>,
    #[serde(skip_serializing_if = "Not::not")]
    pub drop_missing: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub standardise: bool,
    /// The headings of the features, in the order of the unknowns.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub features: Vec<String>,
    /// With the intercept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unknowns: Option<usize>,
}

impl FitBody {
    /// What two fits have in common, if they differ only in their features.
    pub fn shared(mut self, other: &Self) -> Option<Self> {
        self.features.retain({
            let are_same = self.features == other.features;
            move |_| are_same
        });
        self.unknowns.take_if(|own| Some(*own) != other.unknowns);
        let other =
            Self { features: self.features.clone(), unknowns: self.unknowns, ..other.clone() };
        (self == other).then_some(self)
    }
}

impl Serialize for Intercept {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::None | Self::Free => serializer.serialize_bool(*self == Self::Free),
            Self::Penalised => serializer.serialize_str("penalised"),
        }
    }
}

impl<'de> Deserialize<'de> for Intercept {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Given {
            Switch(bool),
            Word(String),
        }
        match Given::deserialize(deserializer) {
            Ok(Given::Switch(is_there)) => Ok(if is_there { Self::Free } else { Self::None }),
            Ok(Given::Word(word)) if word == "penalised" || word == "penalized" => {
                Ok(Self::Penalised)
            }
            _ => Err(D::Error::custom(r#"expected true, false or "penalised""#)),
        }
    }
}

#[cfg(feature = "openapi")]
impl utoipa::PartialSchema for Intercept {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        use utoipa::openapi::{Object, OneOfBuilder, Type};
        let word = Object::builder().schema_type(Type::String).enum_values(Some(["penalised"]));
        OneOfBuilder::new().item(Object::with_type(Type::Boolean)).item(word).into()
    }
}

#[cfg(feature = "openapi")]
impl utoipa::ToSchema for Intercept {}
