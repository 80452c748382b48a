//! A tuple in JSON.

use std::collections::BTreeMap;

use constraints::description::Tuple;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Fault;
use crate::json::{clip, suggestion};
use crate::names::Scheme;

/// `alpha`, `beta`, `gamma`, `eta` and `tau`, or `t1` to `t9`. One that is left out is 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(value_type = BTreeMap<String, f64>))]
pub struct Parameters(pub Map<String, Value>);

impl Parameters {
    pub fn of(tuple: &Tuple) -> Self {
        tuple.named().into_iter().collect()
    }

    /// Ignores names that the scheme does not have.
    pub fn tuple(&self, scheme: Scheme) -> Result<Tuple, Fault> {
        let scheme = constraints::description::Scheme::from(scheme);
        let mut numbers = BTreeMap::new();
        for (name, value) in
            self.0.iter().filter(|(name, _)| scheme.parameter_names().contains(&name.as_str()))
        {
            let not_a_number = || {
                Fault::wrong(
                    name,
                    format!("is {}. Give a finite number.", clip(&value.to_string())),
                )
            };
            numbers.insert(name.as_str(), value.as_f64().ok_or_else(not_a_number)?);
        }
        Ok(Tuple::from_named(scheme, |name| numbers.get(name).copied())?)
    }

    /// Refuses names that the scheme does not have.
    pub fn strict_tuple(&self, scheme: Scheme) -> Result<Tuple, Fault> {
        let known = constraints::description::Scheme::from(scheme).parameter_names();
        if let Some(name) = self.0.keys().find(|name| !known.contains(&name.as_str())) {
            return Err(Fault::wrong(
                clip(name),
                format!("is not a parameter of the scheme {scheme}. {}", suggestion(name, known)),
            ));
        }
        self.tuple(scheme)
    }

    /// Each name with its number.
    pub fn numbers(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_f64()?)))
    }

    pub fn get(&self, name: &str) -> f64 {
        self.0.get(name).and_then(Value::as_f64).unwrap_or(0.0)
    }
}

impl<'a> FromIterator<(&'a str, f64)> for Parameters {
    fn from_iter<I: IntoIterator<Item = (&'a str, f64)>>(named: I) -> Self {
        Self(named.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect())
    }
}
